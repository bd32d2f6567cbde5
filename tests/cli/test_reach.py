"""`qkdrate reach`, against closed forms and against `run` just beyond its answer."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import qkdrate
from qkdrate.point.best import best_result
from qkdrate.sweep.reach import DIALS
from tests.support import invoke, refusal, rows_of

QUBIT = ["reach", "qubit-bb84", "depolarizing", "-j", 1]
ASYMPTOTIC = [*QUBIT, "--analysis", "asymptotic", "--f-ec", 1]
ERRORS_PER_UNIT = {"qber": 1, "depolarization": 0.5}
TABLE = Path("limits.csv")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("protocol", "qber"), [("qubit-bb84", 0.110028), ("six-state", 0.126193)])
@pytest.mark.parametrize("key", [key for key in DIALS if key in ERRORS_PER_UNIT])
def test_the_known_error_thresholds(protocol, qber, key):
    options = ["--vary", key, "--analysis", "asymptotic", "--f-ec", 1]
    [row] = rows_of(invoke("reach", protocol, "depolarizing", *options).stdout)
    assert 0.99 * qber <= float(row[key]) * ERRORS_PER_UNIT[key] <= qber


def test_the_distance_for_a_rate_follows_the_attenuation_in_the_file():
    Path("fibre.yaml").write_text("loss_db: [1, 2]\nattenuation_db_per_km: [0.16, 3]\n")
    options = ["--vary", "distance-km", "--min-key-rate", 3e-4, "--analysis", "asymptotic"]
    rows = rows_of(invoke("reach", "qubit-bb84", "fibre.yaml", "-j", 2, *options).stdout)
    limit_db = -10 * math.log10(3e-4)  # without noise, the rate is the transmittance
    for row, attenuation in zip(rows, (0.16, 3), strict=True):
        assert limit_db - 0.05 <= float(row["distance_km"]) * attenuation <= limit_db


@pytest.mark.parametrize(
    ("key", "options", "bits", "harder"),
    [
        ("loss_db", ["--dark-count-probability", 1e-5], 1, lambda loss: loss + 0.05),
        # The whole-number limits of `entrywise` make a key of a few bits rise and fall with rounds.
        (
            "rounds",
            ["--loss-db", 20, "--acceptance", "variable"],
            1,
            lambda rounds: round(rounds / 1.01),
        ),
        ("rounds", ["--min-key-length", "1e6"], 10**6, lambda rounds: round(rounds / 1.01)),
    ],
)
def test_the_answer_is_the_limit_and_takes_few_points(monkeypatch, key, options, bits, harder):
    trials = []

    def trial(settings, *more):
        trials.append(settings)
        return best_result(settings, *more)

    monkeypatch.setattr("qkdrate.point.best.best_result", trial)
    invoke(*QUBIT, "--vary", key, "--analysis", "renyi", *options, "-o", TABLE)
    assert len(trials) < 10
    [found] = qkdrate.read_table(TABLE)
    beyond = replace(found.settings, **{key: harder(getattr(found.settings, key))})
    assert found.key_length >= bits > qkdrate.key_rate(beyond).key_length


def test_the_limit_of_a_global_search_is_a_row_of_run():
    link = ["weak-pulse-bb84", "--qber", 0.01, "--rounds", 1e8, "-j", 1]
    invoke("reach", *link, "--vary", "loss_db", "--min-key-length", 1e4, "-o", TABLE)
    [found] = qkdrate.read_table(TABLE)
    beyond = replace(found.settings, loss_db=found.settings.loss_db + 0.05)
    assert qkdrate.key_rate(found.settings).key_length == found.key_length
    assert found.key_length >= 1e4 > qkdrate.key_rate(beyond).key_length


def test_rows_are_those_of_run_and_append_and_check_take_them():
    command = [*ASYMPTOTIC, "--vary", "loss_db", "-o", TABLE, "--append"]
    invoke(*command, "--dark-count-probability", "1e-5")
    invoke(*command, "--dark-count-probability", "1e-5,1e-6")
    first, second = rows_of(TABLE)
    assert float(second["loss_db"]) - float(first["loss_db"]) == pytest.approx(10, abs=0.05)
    assert "2 rows: 0 beyond" in invoke("check", TABLE, "--rtol", 0, "-j", 1).stderr
    same = ["--dark-count-probability", "1e-5", "--loss-db", first["loss_db"]]
    assert rows_of(invoke("run", *ASYMPTOTIC[1:], *same).stdout) == [first]


def test_only_the_answer_gets_a_certificate():
    invoke(*QUBIT, "--vary", "loss_db", "--min-key-rate", 0.01, "--certificates", "proofs")
    [certificate] = Path("proofs").glob("*.json")
    invoke("verify", certificate)


def test_no_key_anywhere_is_said_and_gets_no_row():
    options = ["--vary", "loss_db", "--min-key-rate", 0.5, "--depolarization", "0,0.1,0.3", "-q"]
    result = invoke(*ASYMPTOTIC, *options, code=1)
    assert [row["depolarization"] for row in rows_of(result.stdout)] == ["0"]
    too_little, nothing = result.stderr.splitlines()
    # 1 − 2h(0.05) = 0.4272
    assert too_little.startswith("Not enough key anywhere: qubit-bb84, depolarization 0.1: even")
    assert "loss_db 0 gives only 0.4272 bits per signal" in too_little
    assert nothing.startswith("No key anywhere: qubit-bb84, depolarization 0.3: there is none even")


def test_key_up_to_the_end_is_not_passed_off_as_a_limit():
    result = invoke(*ASYMPTOTIC, "--vary", "distance_km")
    assert "No limit: qubit-bb84: there is still key at distance_km 1000," in result.stderr
    assert rows_of(result.stdout)[0]["status"] == "ok"


@pytest.mark.parametrize(("works_to", "code", "word"), [(20, 0, "Uncertain"), (-1, 1, "Failed")])
def test_a_failure_is_not_passed_off_as_a_limit(monkeypatch, works_to, code, word):
    def trial(settings, *more):
        return best_result(settings, *more) if settings.loss_db <= works_to else 1 / 0

    monkeypatch.setattr("qkdrate.point.best.best_result", trial)
    message = invoke(*ASYMPTOTIC, "--vary", "loss_db", code=code).stderr
    assert message.startswith(word)
    assert "ZeroDivisionError" in message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary los_db", "did you mean loss_db"),
        ("--vary rounds --rounds 1e8", "--rounds sets what --vary rounds is to find"),
        ("--vary loss_db --distance-km 5", "--distance-km sets what"),
        ("--vary rounds --analysis asymptotic", "needs a finite-size analysis"),
        ("--vary loss_db --analysis asymptotic --min-key-length 5", "needs a finite-size"),
        ("--vary loss_db --min-key-rate 1e-3 --min-key-length 5", "give only one"),
        ("--vary loss_db --min-key-rate 1000", "in bits per signal: must be"),
        ("--vary distance_km --attenuation-db-per-km 0", "needs attenuation_db_per_km"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing_behind(options, message):
    assert message in refusal(*QUBIT, *options.split(), "-o", TABLE)
    assert list(Path().iterdir()) == []
