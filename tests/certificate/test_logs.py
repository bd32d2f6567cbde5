"""The entries for pulses, and logs of runs that broke a premise."""

import re
from dataclasses import replace

import pytest

from qkdrate import key_length, load_settings, write_certificate
from scripts.log_sampling import Judge, examine
from scripts.random_runs import simulate
from tests.certificates import result_of
from tests.support import ROOT, invoke, refusal, rows_of

LOGS = ROOT / "tests/data/logs"
BILLION = 10**9
SENT = {"mu1:pulses": 7 * BILLION, "mu2:pulses": 2 * BILLION, "mu3:pulses": BILLION}
TOTAL = {"pulses": 10 * BILLION}


def planned(folder, config="decoy.yaml", **keys):
    (settings,) = load_settings(LOGS / config, **keys)
    return write_certificate(result_of(settings), folder)


def forecast_log(certificate, entries):
    """The template, with more entries."""
    path = certificate.with_name("log.csv")
    rows = "".join(f"{name},{count}\n" for name, count in entries.items())
    path.write_text(invoke("key-length", certificate, "--template").stdout + rows)
    return path


def decision_on(certificate, entries):
    ec_bits = 2_700_000 if "variable" in certificate.name else None
    return key_length(certificate, forecast_log(certificate, entries), ec_bits)


@pytest.mark.parametrize(
    ("config", "log", "ec_bits", "warnings"),
    [
        ("decoy.yaml", "other-probabilities.csv", 2600000, ["mu1:pulses", "3.8e+06 bits more key"]),
        ("decoy.yaml", "more-errors.csv", 2500000, ["mu1:pulses", "--ec-bits is too low"]),
        ("dot.yaml", "buffer-full.csv", 670000, ["does not state pulses;"]),
    ],
)
def test_a_log_that_inflates_the_key_gets_a_warning(tmp_path, config, log, ec_bits, warnings):
    answer = invoke("key-length", planned(tmp_path, config), LOGS / log, "--ec-bits", ec_bits)
    for words, line in zip(warnings, answer.stderr.splitlines(), strict=True):
        assert words in line


def test_the_pulses_that_were_really_sent_abort_those_runs(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text((LOGS / "other-probabilities.csv").read_text() + "mu2:pulses,2500000000\n")
    answer = invoke("key-length", planned(tmp_path), log, "--ec-bits", 2600000, code=1)
    assert answer.stdout.startswith("abort 0\nmu2:pulses is 2500000000, but the certificate's")
    log.write_text((LOGS / "buffer-full.csv").read_text() + "mu1:pulses,1e11\n")
    answer = invoke("key-length", planned(tmp_path, "dot.yaml"), log, "--ec-bits", 670000, code=1)
    assert answer.stdout.startswith("abort 0\nmu1:pulses is 100000000000, but")


@pytest.mark.parametrize("acceptance", ["variable", "threshold", "entrywise"])
@pytest.mark.parametrize(
    ("entries", "absent"),
    [
        ({}, "pulses, mu1:pulses, mu2:pulses, mu3:pulses"),
        (TOTAL, "mu1:pulses, mu2:pulses, mu3:pulses"),
        ({"mu2:pulses": 2 * BILLION}, "pulses, mu1:pulses, mu3:pulses"),
        (TOTAL | {"mu1:pulses": 7 * BILLION, "MU3:Pulses": BILLION}, None),
        (SENT, None),
        (TOTAL | SENT | {"mu1:pulses": 7 * BILLION - 10**5, "mu3:pulses": BILLION + 10**5}, None),
    ],
)
def test_one_line_names_the_absent_entries(tmp_path, acceptance, entries, absent):
    decision = decision_on(planned(tmp_path, acceptance=acceptance), entries)
    assert decision.status == "accept"
    expected = [f"warning: the log does not state {absent}"] if absent else []
    assert [remark.partition(";")[0] for remark in decision.remarks] == expected


@pytest.mark.parametrize("acceptance", ["variable", "threshold", "entrywise"])
@pytest.mark.parametrize(
    ("entries", "reason"),
    [
        (SENT | {"mu3:pulses": BILLION - 1}, "is 9999999999, but the certificate is for"),
        ({"mu1:pulses": 70 * BILLION}, "is 70000000000, but the certificate is for"),
        ({"mu3:pulses": BILLION + 10**6}, "probabilities give about 1000000000"),
        (SENT | {"mu2:pulses": BILLION, "mu3:pulses": 2 * BILLION}, "give about 2000000000"),
    ],
)
def test_pulses_that_contradict_the_certificate_abort(tmp_path, acceptance, entries, reason):
    decision = decision_on(planned(tmp_path, acceptance=acceptance), entries)
    assert (decision.status, decision.key_length) == ("abort", 0)
    assert reason in decision.remarks[0]


def test_pulses_that_contradict_the_counts_abort(tmp_path):
    decision = decision_on(planned(tmp_path, statistics="all"), {"mu3:pulses": BILLION + 1000})
    assert decision.status == "abort"
    assert "but the counts show at most" in decision.remarks[0]


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        ({"statistics": "all"}, 0),
        ({"statistics": "tests", "generation_intensity_probabilities": "signal"}, 0),
        ({"statistics": "tests"}, 1),
        ({"loss_db": 60}, 0),
    ],
    ids=str,
)
def test_absent_entries_are_named_only_where_a_key_depends_on_them(tmp_path, keys, lines):
    path = planned(tmp_path, acceptance="entrywise", **keys)
    assert len(decision_on(path, {}).remarks) == lines


def test_a_template_confirms_no_pulses_but_asks_for_them(tmp_path):
    answer = invoke("key-length", planned(tmp_path), "--template")
    assert "pulses" not in answer.stdout
    assert "pulses, mu1:pulses, mu2:pulses, mu3:pulses" in answer.stderr


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"mu4:pulses": 5}, "unknown outcome 'mu4:pulses'"),
        ({"mu1:pulses": ""}, "leave the line out"),
        ({"mu1:pulses": 0.7}, "not a whole number"),
        ({"pulses": 100 * BILLION}, "has 100000000000 pulses, but the certificate is for"),
    ],
)
def test_bad_entries_for_pulses_are_refused(tmp_path, entries, cause):
    path = planned(tmp_path)
    assert cause in refusal("key-length", path, forecast_log(path, entries), "--ec-bits", 1)


@pytest.mark.parametrize("seed", [0, 3, 5, 6, 10, 14, 19, 23, 25, 39])
def test_honest_runs_of_the_seeded_sample_get_no_warning(seed):
    for decision in examine(seed, with_mistakes=False).honest:
        assert (decision.status, decision.remarks) == ("accept", ())


def test_the_mistakes_of_a_seeded_plan_are_caught_where_a_log_can_show_them():
    trials = {trial.mistake: trial for trial in examine(3).trials}
    for name in ("decoy 20% brighter", "decoy 10% more often", "ec bits 30% low"):
        assert trials[name].is_caught
    assert trials["ec bits 30% low"].excess > 0.03
    assert trials["run 3 times as long"].is_caught_with_pulses
    unseen = trials["all pulses 20% brighter"]
    assert unseen.excess > 0.05
    assert not unseen.is_caught_with_pulses


def test_the_guard_finds_the_whole_excess_of_a_brighter_decoy(tmp_path):
    plan = result_of(*load_settings(LOGS / "decoy.yaml"))
    brighter = {"intensities": (0.5, 0.12, 0.0002)}
    decision = Judge(plan, tmp_path)(simulate(plan, brighter, seed=0))
    truth = result_of(replace(plan.settings, **brighter)).key_length
    assert decision.key_length == pytest.approx(1.44 * truth, rel=0.02)
    [excess] = re.findall(r"about (\S+) bits more key", decision.remarks[0])
    assert float(excess) == pytest.approx(decision.key_length - truth, rel=0.1)


@pytest.mark.parametrize(
    ("encoding", "separator", "line_end", "case", "grouping"),
    [
        ("utf-8-sig", ";", "\r\n", str.upper, "."),
        ("utf-16", "\t", "\r\n", str.title, ","),
        ("cp1252", "|", "\r", str.lower, "\xa0"),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(
    tmp_path, encoding, separator, line_end, case, grouping
):
    path = planned(tmp_path)
    log = forecast_log(path, TOTAL | SENT)
    clean = key_length(path, log, 2_700_000)
    rows = [
        [row["outcome"], f"{int(row['count']):,}".replace(",", grouping)] for row in rows_of(log)
    ]
    lines = (case(separator.join(row)) + line_end for row in [["outcome", "count"], *rows])
    log.write_bytes("".join(lines).encode(encoding))
    assert key_length(path, log, 2_700_000) == clean
    assert (clean.status, clean.remarks) == ("accept", ())
