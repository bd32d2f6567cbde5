"""`qkdrate.reach` gives what the command does."""

import math

import pytest
from scipy.optimize import brentq

import qkdrate
from qkdrate import InputError, InputWarning, Settings
from tests.support import invoke, rows_of

IDEAL = Settings("qubit-bb84", analysis="asymptotic", f_ec=1)


def test_the_greatest_error_rate_is_that_of_shor_and_preskill():
    limit = brentq(lambda q: 1 + 2 * (q * math.log2(q) + (1 - q) * math.log2(1 - q)), 0.05, 0.2)
    result = qkdrate.reach(IDEAL, "QBER")
    assert result.status == "ok"
    assert 0.99 * limit <= result.settings.qber <= limit


@pytest.mark.parametrize("goal", [{}, {"min_key_rate": 1e-3}, {"min_key_length": 1e6}])
def test_the_answer_is_the_row_of_the_command(goal):
    options = [f"--{name.replace('_', '-')}={value}" for name, value in goal.items()]
    configs = ("qubit-bb84", "fibre-snspd")
    [row] = rows_of(invoke("reach", *configs, "--vary", "distance_km", *options).stdout)
    result = qkdrate.reach(*qkdrate.load_settings(*configs), "distance_km", **goal)
    assert result.settings.distance_km == float(row["distance_km"])
    assert (result.key_length, result.message) == (int(row["key_length"]), row["message"])


def test_too_little_key_is_not_taken_for_a_limit():
    result = qkdrate.reach(IDEAL, "loss_db", min_key_rate=2)
    assert (result.status, result.key_rate) == ("no-key", 0)
    assert result.message.startswith("not enough key anywhere: even loss_db 0 gives only")


def test_the_attenuation_of_a_config_is_used_or_its_loss_is_named(tmp_path):
    fibre = tmp_path / "fibre.yaml"
    fibre.write_text("attenuation_db_per_km: 0.4\n")
    keys = {"analysis": "asymptotic", "f_ec": 1}
    with pytest.warns(InputWarning, match="attenuation_db_per_km is dropped"):
        qkdrate.load_settings("qubit-bb84", fibre, **keys)
    [settings] = qkdrate.load_settings("qubit-bb84", fibre, distance_km=0, **keys)
    limit = qkdrate.reach(settings, "distance_km", min_key_rate=0.01).settings
    assert limit.distance_km == pytest.approx(20 / 0.4, abs=0.2)


@pytest.mark.parametrize(
    ("settings", "vary", "goal", "message"),
    [
        (IDEAL, "colour", {}, "^vary: cannot vary 'colour'; use one of loss_db"),
        (IDEAL, "rounds", {}, "^vary rounds needs a finite-size analysis"),
        (IDEAL, "qber", {"min_key_rate": -1}, "^min_key_rate, in bits per signal: must be"),
        (IDEAL, "qber", {"min_key_rate": 0.1, "min_key_length": 5}, "give only one"),
        ([IDEAL], "qber", {}, "one Settings, not a list"),
    ],
)
def test_bad_input_is_named_by_its_keyword(settings, vary, goal, message):
    with pytest.raises(InputError, match=message):
        qkdrate.reach(settings, vary, **goal)
