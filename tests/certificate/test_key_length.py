"""`qkdrate key-length`: templates, decisions, and files of counts."""

import csv
import math
import re

import pytest

import qkdrate
from tests.certificates import certificate, content, edited
from tests.support import CUSTOM_BB84, invoke, refusal, rows_of

GOOD, ERROR = "test:X0:X0", "test:X0:X1"


class Link:
    """A certificate, with its honest counts in a file."""

    def __init__(self, path):
        self.path, self.data, self.file = path, content(path), path.with_name("counts.csv")
        invoke("key-length", path, self.file, "--template")
        self.honest = {row["outcome"]: int(row["count"]) for row in rows_of(self.file)}

    def observe(self, changes):
        counts = [(name, count + changes.get(name, 0)) for name, count in self.honest.items()]
        with self.file.open("w", newline="") as file:
            csv.writer(file).writerows([("outcome", "count"), *counts])

    def ask(self, *options, code=0):
        return invoke("key-length", self.path, self.file, *options, code=code)


@pytest.fixture
def fixed(tmp_path):
    return Link(certificate(tmp_path))


@pytest.fixture
def variable(tmp_path):
    return Link(certificate(tmp_path, analysis="renyi", acceptance="variable"))


@pytest.mark.parametrize("rounds", [1, 7, 10**10, 10**18 - 1])
@pytest.mark.parametrize("protocol", ["qubit-bb84", "decoy-bb84"])
def test_the_template_adds_up_and_passes(tmp_path, protocol, rounds):
    link = Link(certificate(tmp_path, protocol=protocol, rounds=rounds))
    assert list(link.honest) == list(link.data["tradeoff"])
    assert sum(link.honest.values()) == rounds
    assert link.honest["generation"] == pytest.approx(0.95 * rounds, abs=1, rel=1e-15)
    expected = f"accept {link.data['key_length']}\n" if rounds > 7 else "no-key 0\n"
    assert link.ask().stdout == expected


def test_the_template_is_printed_without_a_file_and_never_overwrites(fixed):
    assert invoke("key-length", fixed.path, "--template").stdout == fixed.file.read_text()
    fixed.file.write_text("measured")
    assert "already exists" in refusal("key-length", fixed.path, fixed.file, "--template")
    assert fixed.file.read_text() == "measured"


@pytest.mark.parametrize(("name", "side", "step"), [(ERROR, 1, 1), (GOOD, 0, -1)])
def test_a_limit_is_accepted_and_one_count_beyond_it_aborts(fixed, name, side, step):
    lower, upper = limits = fixed.data["limits"][name]
    change = limits[side] - fixed.honest[name]
    fixed.observe({name: change, "generation": -change})
    assert fixed.ask().stdout == f"accept {fixed.data['key_length']}\n"
    fixed.observe({name: change + step, "generation": -change - step})
    reason = f"{name}: count {limits[side] + step} is outside {lower} to {upper}"
    assert fixed.ask(code=1).stdout == f"abort 0\n{reason}\n"


def test_an_abort_lists_every_outcome_out_of_range(fixed):
    fixed.observe({GOOD: -(10**6), ERROR: 10**6})
    decision = qkdrate.key_length(fixed.path, fixed.file)
    assert (decision.status, decision.key_length) == ("abort", 0)
    assert [remark.split(": ")[0] for remark in decision.remarks] == [GOOD, ERROR]


def test_a_fixed_length_has_a_budget_for_error_correction(fixed):
    budget, accepted = fixed.data["error_correction_bits"], fixed.ask().stdout
    assert fixed.ask("--ec-bits", budget).stdout == fixed.ask("--ec-bits", 0).stdout == accepted
    assert f"more than the {budget} allowed" in fixed.ask("--ec-bits", budget + 1, code=1).stdout


def test_a_variable_length_follows_the_counts_and_the_leakage(variable):
    def length(ec_bits):
        answer = variable.ask("--ec-bits", ec_bits)
        assert answer.stderr == ""
        return int(answer.stdout.removeprefix("accept "))

    f, bits = variable.data["tradeoff"], variable.data["error_correction_bits"]
    honest = length(bits)
    assert abs(honest - variable.data["key_length"]) <= 2 + sum(map(abs, f.values()))
    assert length(bits + 1000) == honest - 1000
    variable.observe({GOOD: -5000, ERROR: 5000})
    assert length(bits) == pytest.approx(honest + 5000 * (f[ERROR] - f[GOOD]), abs=1)
    assert length(bits) < honest
    assert variable.ask("--ec-bits", "1e10").stdout == "no-key 0\n"


def test_intercept_resend_leaves_no_key_even_without_error_correction(variable):
    moved = variable.honest[GOOD] // 2  # Eve measures Z, so that X outcomes are random
    variable.observe({GOOD: -moved, ERROR: moved, "test:X1:X1": -moved, "test:X1:X0": moved})
    assert variable.ask("--ec-bits", 0).stdout == "no-key 0\n"


def test_counts_from_another_source_abort_and_name_the_preparation(variable):
    moved = variable.honest["generation"] - 1000
    variable.observe({"generation": -moved, GOOD: moved})
    answer = variable.ask("--ec-bits", 0, code=1).stdout
    assert answer.startswith("abort 0\n")
    assert "gamma and probabilities: test:X0 has" in answer
    variable.observe({"generation": 10**6, "test:X1:none": -(10**6)})
    assert "gamma and probabilities: test:X1 has" in variable.ask("--ec-bits", 0, code=1).stdout


def test_a_preparation_that_is_only_a_little_too_rare_gets_a_warning(variable):
    moved = 8 * math.isqrt(250_000_000)  # standard deviations of the rounds that test X1
    shares = {name: count / 250_000_000 for name, count in variable.honest.items()}
    changes = {name: -int(moved * x) for name, x in shares.items() if name.startswith("test:X1")}
    variable.observe(changes | {"generation": -sum(changes.values())})
    answer = variable.ask("--ec-bits", 0)
    assert answer.stdout.startswith("accept")
    assert answer.stderr.startswith("warning: test:X1 has")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "needs --ec-bits"),
        (["--ec-bits", "-1"], "--ec-bits: must be a whole number"),
        (["--ec-bits", "2.5"], "--ec-bits: must be a whole number"),
        (["--ec-bits", "5", "--template"], "takes no --ec-bits"),
    ],
)
def test_bad_options_are_refused(variable, options, cause):
    assert cause in refusal("key-length", variable.path, variable.file, *options)


def test_counts_are_needed(fixed):
    assert "give a file of counts" in refusal("key-length", fixed.path)


def test_the_api_refuses_negative_leakage(variable):
    with pytest.raises(qkdrate.InputError, match="ec_bits: must be a whole number"):
        qkdrate.key_length(variable.path, variable.file, -1)


def test_unique_acceptance_is_refused(fixed, tmp_path):
    path = certificate(tmp_path, acceptance="unique")
    assert "almost surely aborts" in refusal("key-length", path, fixed.file)
    assert "almost surely aborts" in refusal("key-length", path, "--template")


def test_a_false_certificate_gives_no_length(fixed):
    fixed.path = edited(fixed.path, ("key_length", lambda bits: bits + 1000))
    answer = fixed.ask(code=1)
    assert answer.stdout == ""
    assert "REJECTED" in answer.stderr


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{ERROR},-3", f"line 5: the count of {ERROR}: '-3' is negative"),
        (f"{ERROR},2.5", "not a whole number"),
        (f"{ERROR},many", "not a number"),
        (f"{ERROR},nan", "not a finite number"),
        (f"{ERROR},", "is empty"),
        (f"{ERROR},1e999", "more than the certificate's 10000000000 rounds"),
        (f"{ERROR},0", "but the certificate is for 10000000000 rounds"),
        (f"{ERROR},6.3E+04", "a spreadsheet may have rounded them"),
        (f"{GOOD},0", f"duplicate outcome {GOOD}, which is also on line 4"),
        ("tset:X0:X1,0", f"unknown outcome 'tset:X0:X1'; did you mean {ERROR}?"),
        ("Total,0", "--template lists the outcomes"),
        ("", f"lacks the outcome {ERROR};"),
    ],
)
def test_bad_counts_are_refused_with_the_cause(fixed, row, cause):
    fixed.file.write_text(re.sub(f"{ERROR},.*", row, fixed.file.read_text()))
    assert cause in refusal("key-length", fixed.path, fixed.file)


def test_counts_from_a_spreadsheet_give_the_same_length(variable):
    clean = variable.ask("--ec-bits", 10**8).stdout
    rows = [f"{count:,}; {name.upper()} ;" for name, count in reversed(variable.honest.items())]
    text = "\r\n".join(["Run 7;;", "Count;Outcome;Note", *rows, ";;"]).replace(",", ".")
    variable.file.write_bytes(text.encode("utf-16"))
    assert variable.ask("--ec-bits", 10**8).stdout == clean


def test_custom_names_stay_text(tmp_path):
    text = CUSTOM_BB84.replace("name: D,", "name: '=d,\";',").replace("name: A,", "name: '=D,\";',")
    (tmp_path / "protocol.yaml").write_text(text)
    options = ["--gamma", 0.1, "--alpha-minus-1", 1e-5, "--certificates", tmp_path]
    invoke("run", tmp_path / "protocol.yaml", *options)
    link = Link(*tmp_path.glob("*.json"))
    assert {'test:=d,";:X0', 'test:=D,";:X0'} < set(link.honest)
    assert link.ask().stdout.startswith("accept")
