"""Counts that no attack explains must abort, and those of any honest link must not."""

import pytest

from qkdrate import Settings, write_certificate
from qkdrate.logs.decision import decide, load_usable
from tests.certificates import result_of
from tests.runs import counts_file, sampled
from tests.support import invoke

LINK = {
    "protocol": "decoy-bb84",
    "analysis": "renyi",
    "acceptance": "variable",
    "gamma": 0.029,
    "alpha_minus_1": 1e-5,
    "loss_db": 12,
    "qber": 0.01,
    "dark_count_probability": 1e-6,
}
PASSIVE = {"detection": "passive", "splitting_ratio": 0.2}
SIFTED = {"statistics": "sifted", "generation_intensity_probabilities": "same"}


def planned(folder, **keys):
    result = result_of(Settings(**LINK | keys))
    return result, write_certificate(result, folder)


def abort_message(path, counts):
    answer = invoke("key-length", path, counts_file(path, counts), "--ec-bits", 0, code=1)
    assert answer.stdout.startswith("abort 0\n")
    assert "no attack on the devices" in answer.stdout
    return answer.stdout


@pytest.mark.parametrize(
    ("keys", "other"),
    [
        ({}, "mu2"),
        ({}, "mu3"),
        (SIFTED, "mu2"),
        (PASSIVE, "mu2"),
        ({"acceptance": "threshold"}, "mu2"),
    ],
)
def test_swapped_intensities_abort_and_are_named(tmp_path, keys, other):
    result, path = planned(tmp_path, **keys)
    swapped = {
        name.replace("mu1", other) if "mu1" in name else name.replace(other, "mu1"): count
        for name, count in sampled(result).items()
    }
    message = abort_message(path, swapped)
    assert f"likely mistake: the labels mu1 and {other} are swapped" in message
    assert message.count("where the nearest attack gives") == 4


@pytest.mark.parametrize(
    ("keys", "actual", "mistake"),
    [
        ({}, {"x_basis_probability": 0.5}, "X has 0.5 of his clicks in test rounds, not 0.029"),
        ({"protocol": "qubit-bb84"}, {"x_basis_probability": 0.5}, "Bob did not choose his bases"),
        (PASSIVE, {"splitting_ratio": 0.5}, "Bob did not choose his bases"),
        (SIFTED, {"x_basis_probability": 0.5}, "Bob's basis probabilities"),
        ({}, {"gamma": 0.03}, "Alice did not use the certificate's gamma"),
        ({}, {"intensity_probabilities": (0.4, 0.3, 0.3)}, "Alice did not use"),
    ],
)
def test_other_probabilities_abort_and_are_named(tmp_path, keys, actual, mistake):
    result, path = planned(tmp_path, **keys)
    assert mistake in abort_message(path, sampled(result, **actual)).split("likely mistake")[1]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"protocol": "six-state", "statistics": "all"},
        {"rounds": 10**4, "loss_db": 10},
        {"rounds": 10**18, "alpha_minus_1": 1e-9},
        PASSIVE,
        PASSIVE | {"dark_counts": "bounded", "rounds": 10**18, "alpha_minus_1": 1e-9},
        SIFTED,
        {"intensity_tolerance": 0.03, "intensities": (0.6, 0.15, 0)},
    ],
    ids=str,
)
def test_honest_links_pass_however_they_differ_from_the_forecast(tmp_path, keys):
    result, path = planned(tmp_path, **keys)
    verified, loss = load_usable(path), result.settings.loss_db
    links = [{}] * 4 + [{"loss_db": loss - 10}, {"loss_db": loss + 10}, {"loss_db": 200}]
    links += [{"qber": 0.3}, {"qber": 0}, {"misalignment_rad": 0.7}]
    if result.settings.dark_counts == "bounded":
        links.append({"dark_count_probability": 0})
    if result.settings.intensity_tolerance:
        links.append({"intensities": (0.583, 0.154, 0)})
    for seed, link in enumerate(links):
        decision = decide(verified, path, counts_file(path, sampled(result, seed, **link)), 0)
        assert decision.status != "abort", (link, decision.remarks)


def test_an_abort_on_a_sifted_log_names_the_entries_of_that_log(tmp_path):
    result, path = planned(tmp_path, **SIFTED)
    other = {"mu1": "mu2", "mu2": "mu1", "mu3": "mu3"}
    swapped = {other.get(k[:3], k[:3]) + k[3:]: count for k, count in sampled(result).items()}
    message = abort_message(path, swapped)
    assert "mu2:test-detections less mu2:test-errors: count" in message
    assert "agreements" not in message
