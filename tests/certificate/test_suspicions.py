"""Ordinary mistakes that lengthen the key get a warning, and correct logs get none."""

import pytest

from qkdrate import Settings, key_length, write_certificate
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
        pulses = {"pulses": self.result.rounds} if states_pulses else {}
        decision = key_length(self.path, counts_file(self.path, counts | pulses), ec_bits)
        assert decision.status == "accept"
        return " ".join(decision.remarks)


@pytest.mark.parametrize("keys", [{}, {"detection": "passive", "splitting_ratio": 0.2}], ids=str)
def test_correct_logs_get_no_warning(tmp_path, keys):
    plan = Plan(tmp_path, **keys)
    assert plan.warnings(plan.run(), plan.budget, states_pulses=False) == ""
    assert plan.warnings(plan.run(loss_db=12), 2 * plan.budget) == ""
    assert plan.warnings(plan.run(loss_db=18), plan.budget // 2) == ""
    assert plan.warnings(plan.run(qber=0.02), 2 * plan.budget) == ""


def test_a_brighter_run_that_passes_the_threshold_may_have_leaked_too_much(tmp_path):
    plan = Plan(tmp_path, acceptance="threshold")
    assert plan.warnings(plan.run(), None) == plan.warnings(plan.run(), plan.budget) == ""
    brighter_and_noisier = plan.run(loss_db=9, qber=0.05)
    assert f"at most {plan.budget} bits" in plan.warnings(brighter_and_noisier, None)


@pytest.mark.parametrize("actual", [{"loss_db": 13}, {"qber": 0.03}], ids=str)
def test_the_forecast_leakage_is_doubted_for_another_link(tmp_path, actual):
    plan = Plan(tmp_path)
    assert "unlike the forecast" in plan.warnings(plan.run(**actual), plan.budget)


@pytest.mark.parametrize("acceptance", ["variable", "threshold"])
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
    assert "an entry pulses" in plan.warnings(twice, 2 * plan.budget, states_pulses=False)
    assert plan.warnings(twice, 2 * plan.budget) == ""
