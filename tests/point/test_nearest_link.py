"""A variable-length certificate whose forecast has no key serves a run that turns out better."""

from dataclasses import replace

import pytest

from qkdrate import key_length, key_rate, load_settings, verify_certificate, write_certificate
from qkdrate.methods.finite.method import AccumulationMethod
from tests.physics import binary_entropy
from tests.runs import counts_file, sampled

DECOY = {"qber": 0.02, "dark_count_probability": 1e-6}
QUBIT = {"analysis": "renyi", "acceptance": "variable"}


def key_of_run(result, folder, **actual):
    """What `key-length` grants a seeded run on another link, at the certificate's parameters."""
    certificate = write_certificate(result, folder)
    used = {
        name: value
        for name, value in verify_certificate(certificate).parameters.items()
        if name != "alpha_minus_1"
    }
    fixed = {"optimize_intensities": False, "block_size": None, **used, **actual}
    if not result.settings.loss_profile:
        fixed["rounds"] = result.rounds
    run = key_rate(replace(result.settings, **fixed))
    ec_bits = round(result.settings.f_ec * run.sifted_bits * binary_entropy(run.sifted_qber))
    counts = counts_file(certificate, sampled(result, **actual))
    return key_length(certificate, counts, ec_bits).key_length


@pytest.mark.parametrize(
    ("configs", "forecast", "actual"),
    [
        (["lim-2014"], {**DECOY, "loss_db": 50}, {"loss_db": 38}),
        (["lim-2014"], {**DECOY, "distance_km": 400}, {"distance_km": 190}),
        (["lim-2014"], {**DECOY, "loss_db": 50, "gamma": 0.3}, {"loss_db": 36}),
        (["lim-2014"], {**DECOY, "loss_db": 52, "block_size": 1e6}, {"loss_db": 40}),
        (["lim-2014"], {"loss_db": 20, "qber": 0.09}, {"qber": 0.04}),
        (["lim-2014", "leo-pass"], {"loss_db": 20}, {"loss_db": 13}),
        (["qubit-bb84"], {**QUBIT, "loss_db": 30, "qber": 0.2}, {"qber": 0.07}),
        (["quantum-dot"], {"loss_db": 40, "qber": 0.02}, {"loss_db": 32}),
    ],
    ids=["loss", "far", "gamma", "block", "noise", "pass", "much-noise", "dot"],
)
def test_a_better_run_gets_much_of_the_key_of_its_own_certificate(
    configs, forecast, actual, tmp_path
):
    result = key_rate(*load_settings(*configs, **forecast))
    assert (result.status, result.key_rate, result.key_length) == ("no-key", 0, 0)
    assert "suit the nearest link with key" in result.message
    claim = verify_certificate(write_certificate(result, tmp_path))
    assert claim.key_length == 0
    assert claim.parameters["gamma"] == result.gamma == forecast.get("gamma", result.gamma)
    assert claim.parameters["alpha_minus_1"] == result.alpha_minus_1

    same_rounds = {"block_size": None, "rounds": result.rounds} if "block_size" in forecast else {}
    tailored = key_rate(replace(result.settings, **actual, **same_rounds))
    assert key_of_run(result, tmp_path, **actual) > 0.4 * tailored.key_length > 0


def test_fixed_parameters_stay_fixed(tmp_path):
    fixed = {"gamma": 0.2, "alpha_minus_1": 1e-3, "profile_limit_db": 35}
    result = key_rate(*load_settings("lim-2014", "leo-pass", loss_db=20, **fixed))
    used = verify_certificate(write_certificate(result, tmp_path)).parameters
    assert used == {
        **fixed,
        "intensities": (0.5, 0.15, 0.001),
        "intensity_probabilities": (0.6, 0.3, 0.1),
    }
    assert key_of_run(result, tmp_path, loss_db=10) > 0


def test_a_block_too_short_for_any_link_keeps_its_certificate(tmp_path):
    result = key_rate(*load_settings("qubit-bb84", rounds=50, qber=0.02, **QUBIT))
    assert "nearest link" not in result.message
    assert verify_certificate(write_certificate(result, tmp_path)).key_length == 0


def test_the_nearest_link_takes_few_solves(monkeypatch):
    (settings,) = load_settings("lim-2014", loss_db=70, **DECOY)
    solve, links = AccumulationMethod.solve, []

    def counted(method, *arguments):
        links.append(method.settings)
        return solve(method, *arguments)

    monkeypatch.setattr(AccumulationMethod, "solve", counted)
    key_rate(settings)
    assert 0 < sum(link != settings for link in links) <= 15
