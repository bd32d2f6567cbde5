"""The user's own variables, from a config to tables, certificates and plots."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import InputError, Settings, key_rate, load_settings, read_table
from qkdrate.logs.honest_links import HonestLinks
from qkdrate.settings import DEFAULTS
from qkdrate.table.columns import COLUMNS
from qkdrate.table.outcomes import OUTCOME_COLUMNS
from tests.figures.drawing import axes_of, labels
from tests.support import CUSTOM_BB84, ROOT, invoke, refusal, rows_of

RFI = ROOT / "tests/data/rfi.yaml"
IDEAL = ("--analysis=asymptotic", "--f-ec=1", "-j1")
TURNED = ("run", "qubit-bb84", "turn.yaml", *IDEAL)
TABLE = Path("rates.csv")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("turn.yaml").write_text(
        "variables: {Beta: [0, 0.4]}\nkraus: [[[1, 0], [0, exp(i*BETA)]]]\n"
    )


def entropy(*shares):
    return -sum(share * math.log2(share) for share in shares if share)


def bb84_rate(beta):
    """A turn about Z causes only phase errors."""
    errors = math.sin(beta / 2) ** 2
    return 1 - entropy(errors, 1 - errors)


def tilted(path, angle, variables=""):
    """BB84 whose second key state is tilted."""
    text = CUSTOM_BB84.replace("state: [0, 1]", f"state: [sin({angle}), cos({angle})]", 1)
    assert text != CUSTOM_BB84
    Path(path).write_text(text + variables)
    return path


def test_a_frame_independent_rate_is_plotted_against_the_angle():
    invoke("run", RFI, *IDEAL, "--qber=1%,5%", "--set=beta=0:90:45deg", "-o", TABLE)
    invoke("plot", TABLE, "-o", "rfi.png")
    assert Path("rfi.png").read_bytes().startswith(b"\x89PNG")
    axes = axes_of({"rates": read_table(TABLE)})
    assert axes.get_xlabel() == "beta"
    for line, q in zip(axes.get_lines(), (0.01, 0.05), strict=True):
        six_state = 1 - entropy(1 - 1.5 * q, q / 2, q / 2, q / 2)
        assert list(line.get_xdata()) == [0, math.pi / 4, math.pi / 2]
        assert list(line.get_ydata()) == pytest.approx([six_state] * 3, rel=1e-4)


def test_a_variable_has_the_last_column_and_labels_curves():
    invoke(*TURNED, "--loss-db=0,10,20", "-o", TABLE)
    rows = rows_of(TABLE)
    assert list(rows[0])[69:] == ["beta"]
    for row in rows:
        expected = bb84_rate(float(row["beta"])) * 10 ** (-float(row["loss_db"]) / 10)
        assert float(row["key_rate"]) == pytest.approx(expected, rel=1e-3)
    axes = axes_of({"rates": read_table(TABLE)})
    assert labels(axes) == ["beta = 0", "beta = 0.4"]


@pytest.mark.parametrize("name", ["lambda", "θ", "a1_or"])
def test_a_value_acts_as_if_it_were_typed(name):
    named = load_settings(tilted("a.yaml", f"{name}^2", f"variables: {{{name}: -0.3}}"), gamma=0.1)
    typed = load_settings(tilted("b.yaml", "(-0.3)^2"), gamma=0.1)
    assert key_rate(*named).key_length == key_rate(*typed).key_length > 0


def test_append_check_and_diff_tell_its_values_apart():
    invoke("run", "qubit-bb84", *IDEAL, "-o", TABLE)
    invoke(*TURNED, "-o", TABLE, "--append")
    again = invoke(*TURNED, "--set", "beta=0.4,0.8", "-o", TABLE, "--append")
    assert "Skipping 1 point" in again.stderr
    assert [row["beta"] for row in rows_of(TABLE)] == ["", "0", "0.4", "0.8"]
    checked = invoke("check", TABLE, "-j1").stderr
    assert "4 rows: 0 beyond" in checked
    assert "Ignoring" not in checked
    Path("other.csv").write_text(TABLE.read_text().replace(",0.8\n", ",0.9\n"))
    assert "beta 0.9" in invoke("check", "other.csv", "-j1", code=1).stdout
    assert "beta 0.9 in place of 0.8" in invoke("diff", TABLE, "other.csv", code=1).stdout
    Path("other.csv").write_text(TABLE.read_text().replace(",0.8\n", ",\n"))
    assert "line 5: beta: has no value" in refusal("check", "other.csv")


def test_outcomes_are_named_by_the_variable():
    for beta in ("0.1", "0.2,0.1"):
        invoke(*TURNED, f"--set=beta={beta}", "-o", TABLE, "--outcomes-out=o.csv", "--append")
    betas = [row["beta"] for row in rows_of(Path("o.csv"))]
    assert betas.count("0.1") == betas.count("0.2") == len(betas) / 2 > 0


def test_reach_sweeps_it():
    rows = rows_of(invoke("reach", *TURNED[1:], "--vary=loss_db", "--min-key-rate=0.01").stdout)
    limits = [10 * math.log10(100 * bb84_rate(beta)) for beta in (0, 0.4)]
    assert [float(row["loss_db"]) for row in rows] == pytest.approx(limits, abs=0.06)


def test_a_certificate_holds_only_for_its_value():
    config = tilted("a.yaml", "delta", "variables: {delta: 0.1}")
    invoke("run", config, "turn.yaml", "--set=beta=0.2", "--gamma=0.1", "--certificates=proofs")
    [path] = Path("proofs").iterdir()
    said = " ".join(invoke("verify", path, "--premises").stdout.split())
    assert "variables are exactly delta 0.1," in said
    assert "kraus operators (at beta 0.2)" in said
    data = json.loads(path.read_text())
    assert data["inputs"]["variables"] == {"beta": 0.2, "delta": 0.1}
    data["inputs"]["variables"]["delta"] = 0.5
    path.write_text(json.dumps(data))
    assert "REJECTED" in invoke("verify", path, code=1).stdout


def test_a_log_can_be_held_against_links_without_the_kraus_operators():
    result = key_rate(*load_settings("qubit-bb84", "turn.yaml", variables={"beta": 0.4}, gamma=0.1))
    counts = [round(1e10 * p) for p in result.honest_probabilities()]
    links = HonestLinks(result.settings, result.witness.parameters, counts)
    values = [0 if f.name == "share of kraus" else f.guess for f in links.figures]
    plain = replace(result, settings=Settings("qubit-bb84", gamma=0.1)).honest_probabilities()
    assert links.link(values).distribution == pytest.approx(plain, abs=1e-8)


def test_no_key_column_function_or_constant_can_name_one():
    taken = [
        *DEFAULTS,
        *COLUMNS,
        *OUTCOME_COLUMNS,
        "keep",
        "sqrt",
        "pi",
        "π",
        "i",
        "j",
        "best_gamma",
    ]
    for name in [*taken, "Gamma", "KEY_RATE", "I", "intensities_1"]:
        with pytest.raises(InputError, match="cannot name a variable"):
            Settings("six-state", variables={name: 1})


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("variables: {'=a': 1}", [], "line 1: variables: '=a' cannot name a variable"),
        ("variables: {a-b: 1}", [], "cannot name a variable"),
        ("variables: {a: 1, A: 2}", [], "a is given twice"),
        ("variables: [a]", [], "must be a mapping"),
        ("variables: {a: 1 km}", [], "wrong unit"),
        ("variables: {a: 1, b: 2}", [], "line 1: no number .* uses the variable b; they use a"),
        ("qber: 0", [], "line 2: kraus.* give 'a' a value under variables"),
        ("variables: {a: 1}", ["--set=aa=1"], "uses the variable aa; they use a"),
        ("variables: {a: 1}", ["--set=loss-db=1"], "use --loss-db"),
        ("variables: {a: 1}", ["--set=a"], "NAME=VALUES"),
        ("variables: {a: 1}", ["--set=a=1", "--set=A=2"], "given twice"),
        ("variables: {a: [1, 0]}", [], "at a 0: .*no finite value"),
        ("variables: {a: [1, 0.5]}", [], "at a 0.5: kraus operator 1: .*increase the trace"),
    ],
)
def test_mistakes_are_named(lines, options, message):
    Path("link.yaml").write_text(f"{lines}\nkraus: [[[1, 0], [0, 1/a]]]\n")
    assert re.search(message, refusal("run", "qubit-bb84", "link.yaml", *options))


def test_settings_refuse_a_variable_without_use():
    with pytest.raises(InputError, match="beta is a variable that no number"):
        Settings("six-state", variables={"beta": 1})


@pytest.mark.parametrize(
    ("angle", "values", "warns"),
    [
        ("t", "25", True),
        ("t/2", "0:90:45", True),
        ("25", None, True),
        ("t", "25deg", False),
        ("2*t", "330deg", False),
        ("t*pi/180", "25", False),
        ("t/100", "25", False),
    ],
)
def test_an_angle_in_degrees_without_its_unit_gets_a_warning(angle, values, warns):
    options = [f"--set=t={values}"] if values else []
    messages = invoke("run", tilted("tilted.yaml", angle), *IDEAL, *options).stderr
    assert messages.count("angles are in radians") == warns


def test_so_does_a_phase_in_a_channel():
    assert "angles are in radians" in invoke(*TURNED, "--set=beta=45").stderr
