"""Ordinary mistakes that lengthen the key get a warning, and correct logs get none."""

import math

import pytest

from qkdrate import Settings, key_length, load_settings, write_certificate
from tests.certificates import result_of
from tests.runs import counts_file, sampled

GAMMA = 0.1
LINK = {
    "protocol": "decoy-bb84",
    "analysis": "renyi",
    "acceptance": "variable",
    "statistics": "sifted",
    "intensities": (0.5, 0.1, 0.001),
    "generation_intensity_probabilities": "same",
    "gamma": GAMMA,
    "alpha_minus_1": 1e-4,
    "loss_db": 15,
    "qber": 0.01,
    "dark_count_probability": 1e-7,
}


class Plan:
    """A certificate, and the warnings that its runs get."""

    def __init__(self, folder, **keys):
        self.result = result_of(Settings(**LINK | keys))
        self.path = write_certificate(self.result, folder)
        self.budget = self.result.witness.error_correction_bits

    def run(self, **actual):
        return sampled(self.result, **actual)

    def warnings(self, counts, ec_bits, states_pulses=True):
        pulses = {f"mu{k}:pulses": self.result.rounds // 3 for k in (1, 2)}
        pulses = pulses | {"pulses": self.result.rounds} if states_pulses else {}
        decision = key_length(self.path, counts_file(self.path, counts | pulses), ec_bits)
        assert decision.status == "accept"
        return " ".join(decision.remarks)


@pytest.mark.parametrize("keys", [{}, {"detection": "passive", "splitting_ratio": 0.2}], ids=str)
def test_correct_logs_get_no_warning(tmp_path, keys):
    plan = Plan(tmp_path, **keys)
    assert plan.warnings(plan.run(), plan.budget) == ""
    assert plan.warnings(plan.run(loss_db=12), 2 * plan.budget) == ""
    assert plan.warnings(plan.run(loss_db=18), plan.budget // 2) == ""
    assert plan.warnings(plan.run(qber=0.02), 2 * plan.budget) == ""


def test_a_brighter_run_that_passes_the_threshold_may_have_leaked_too_much(tmp_path):
    plan = Plan(tmp_path, acceptance="threshold")
    assert plan.warnings(plan.run(), None) == plan.warnings(plan.run(), plan.budget) == ""
    brighter_and_noisier = plan.run(loss_db=9, qber=0.05)
    assert f"at most {plan.budget} bits" in plan.warnings(brighter_and_noisier, None)


@pytest.mark.parametrize(
    ("actual", "doubt"),
    [
        ({"loss_db": 14.6}, "unlike the forecast"),
        ({"qber": 0.012}, "unlike the forecast"),
        ({"loss_db": 13}, "no code needs fewer"),
        ({"qber": 0.03}, "no code needs fewer"),
    ],
    ids=str,
)
def test_the_forecast_leakage_is_doubted_for_another_link(tmp_path, actual, doubt):
    plan = Plan(tmp_path)
    assert doubt in plan.warnings(plan.run(**actual), plan.budget)


@pytest.mark.parametrize("qber", [0.001, 0.04])
def test_leakage_is_judged_by_the_errors_that_were_counted(tmp_path, qber):
    plan = Plan(tmp_path)
    counts = plan.run(qber=qber)
    kept = sum(n for name, n in counts.items() if name.endswith("key-detections"))
    shannon = -kept * (qber * math.log2(qber) + (1 - qber) * math.log2(1 - qber))
    assert plan.warnings(counts, round(1.05 * shannon)) == ""
    assert "no code needs fewer" in plan.warnings(counts, round(0.7 * shannon))


def test_bytes_are_doubted_in_a_block_with_hardly_any_errors(tmp_path):
    keys = {"analysis": "renyi", "acceptance": "variable", "gamma": 0.2, "alpha_minus_1": 0.03}
    result = result_of(Settings("qubit-bb84", 10**4, qber=0.01, **keys))
    path, budget = write_certificate(result, tmp_path), result.witness.error_correction_bits
    for seed in range(10):
        log = counts_file(path, sampled(result, seed))
        assert key_length(path, log, budget).remarks == ()
        assert "bits, not bytes" in key_length(path, log, budget // 8).remarks[0]


@pytest.mark.parametrize("acceptance", ["variable", "threshold"])
def test_a_brighter_decoy_gives_more_key_than_an_honest_link(tmp_path, acceptance):
    plan = Plan(tmp_path, acceptance=acceptance)
    brighter = plan.run(intensities=(0.5, 0.105, 0.001))
    assert "than an honest link" in plan.warnings(brighter, plan.budget - 1)


def test_a_decoy_within_its_tolerance_is_not_doubted(tmp_path):
    plan = Plan(tmp_path, intensity_tolerance=0.05)
    assert plan.warnings(plan.run(intensities=(0.48, 0.104, 0.001)), plan.budget) == ""


@pytest.mark.parametrize(
    "forecast",
    [
        {"misalignment_rad": 0.1},
        {"kraus": [[[0.99, 0], [0, 0.99]], [[0.0199**0.5, 0], [0, -(0.0199**0.5)]]]},
    ],
    ids=["rotation", "dephasing"],
)
def test_a_link_without_the_forecast_distortion_is_not_doubted(tmp_path, forecast):
    plan = Plan(tmp_path, **forecast)
    assert plan.warnings(plan.run(misalignment_rad=0, kraus=None), plan.budget) == ""


def test_bases_with_unequal_error_rates_are_not_doubted(tmp_path):
    keys = {"analysis": "renyi", "acceptance": "variable", "gamma": 0.1, "alpha_minus_1": 1e-5}
    result = result_of(*load_settings("three-state", qber=0.02, **keys))
    bit_flips = [[[0.98**0.5, 0], [0, 0.98**0.5]], [[0, 0.02**0.5], [0.02**0.5, 0]]]
    path = write_certificate(result, tmp_path)
    log = counts_file(path, sampled(result, qber=0.002, kraus=bit_flips))
    decision = key_length(path, log, result.witness.error_correction_bits + 1)
    assert (decision.status, decision.remarks) == ("accept", ())


@pytest.mark.parametrize("acceptance", ["variable", "threshold", "entrywise"])
def test_leakage_in_bytes_is_doubted(tmp_path, acceptance):
    plan = Plan(tmp_path, acceptance=acceptance)
    assert "bits, not bytes" in plan.warnings(plan.run(), plan.budget // 8)


def test_z_clicks_that_were_not_sifted_are_doubted(tmp_path):
    plan = Plan(tmp_path)
    whatever_alice_chose = {
        name: round(count / (1 - GAMMA)) if name.endswith("key-detections") else count
        for name, count in plan.run().items()
    }
    assert "both chose Z" in plan.warnings(whatever_alice_chose, plan.budget + 1)


def test_the_log_of_a_longer_run_is_doubted_unless_it_states_its_pulses(tmp_path):
    plan = Plan(tmp_path)
    twice = {name: 2 * count for name, count in plan.run().items()}
    assert "does not state pulses" in plan.warnings(twice, 2 * plan.budget, states_pulses=False)
    assert plan.warnings(twice, 2 * plan.budget) == ""


@pytest.mark.parametrize(
    ("statistics", "background", "doubt"),
    [("sifted", 1e-6, "every error was counted"), ("tests", 2e-6, "more key than an honest link")],
)
def test_errors_that_were_left_at_zero_get_a_warning(tmp_path, statistics, background, doubt):
    plan = Plan(tmp_path, statistics=statistics, dark_count_probability=background, loss_db=20)
    counts = plan.run()
    assert plan.warnings(counts, plan.budget) == ""
    for wrong, right in (("errors", "agreements"), ("X0:X1", "X0:X0"), ("X1:X0", "X1:X1")):
        for name in [name for name in counts if name.endswith(wrong)]:
            counts[name.replace(wrong, right)] += counts[name]
            counts[name] = 0
    assert doubt in plan.warnings(counts, plan.budget)
