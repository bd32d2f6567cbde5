"""Runs that are simulated pulse by pulse, from the forecast to the key length."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import chi2

from qkdrate import key_rate, write_certificate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.schema.parameters import start_values
from tests.devices.eavesdropper import poisson_law
from tests.devices.laboratory import BB84, X_SHARE, Bob, outcome_name, settings_of
from tests.support import invoke

DECOY = {
    "source": "poisson",
    "intensities": (0.6, 0.2, 0),
    "intensity_probabilities": (0.5, 0.35, 0.15),
    "generation_intensity_probabilities": "same",
    "key_photon_numbers": (0, 1),
    "analysis": "renyi",
    "acceptance": "variable",
    "qber": 0.01,
}
AVALANCHE_DIODES = {
    "rounds": 2 * 10**6,
    "alpha_minus_1": 3e-3,
    "loss_db": 1,
    "detector_efficiency": 0.7,
    "repetition_rate_hz": 1e8,
    "dark_count_rate_hz": 1e5,
    "gate_s": 1e-9,
    "afterpulse_probability": 0.01,
    "dead_time_s": 2e-8,
}
RECEIVERS = {"active": {}, "passive": {"detection": "passive", "dark_counts": "bounded"}}


def primary_clicks(settings, intensity, signal, measures_x, rng):
    """[round, detector]. Active detection has two detectors, which both bases share."""
    survival = settings.detector_efficiency * 10 ** (-settings.loss_db / 10)
    photons = rng.binomial(rng.poisson(np.take(settings.intensities, intensity)), survival)
    pulse = np.repeat(np.arange(len(signal)), photons)
    is_passive = settings.detection == "passive"
    in_x = rng.random(len(pulse)) < X_SHARE if is_passive else measures_x[pulse]
    flips = rng.random(len(pulse)) < np.where(in_x == signal[pulse] // 2, settings.qber, 0.5)
    clicks = np.zeros((len(signal), 4 if is_passive else 2), bool)
    clicks[pulse, (signal[pulse] % 2 ^ flips) + 2 * (in_x & is_passive)] = True
    darks = rng.poisson(settings.dark_count_rate_hz * settings.gate_s * clicks.size)
    clicks.flat[rng.integers(clicks.size, size=darks)] = True
    return clicks


def add_afterpulses(clicks, probability, rng):
    """Any click, an afterpulse too, may fire its detector again some live rounds later."""
    rounds, detectors = np.nonzero(clicks)
    while len(rounds):
        later = rounds + rng.geometric(0.02, len(rounds))
        echoes = (rng.random(len(rounds)) < probability) & (later < len(clicks))
        echoes[echoes] = ~clicks[later[echoes], detectors[echoes]]
        rounds, detectors = later[echoes], detectors[echoes]
        clicks[rounds, detectors] = True


def simulate(settings, seed):
    """The counts [kind of round, intensity, signal, result] of one run of BB84."""
    rng, rounds = np.random.default_rng(seed), settings.rounds
    is_test, measures_x = rng.random(rounds) < settings.gamma, rng.random(rounds) < X_SHARE
    intensity = rng.choice(3, rounds, p=settings.intensity_probabilities)
    signal = 2 * is_test + rng.integers(2, size=rounds)
    clicks = primary_clicks(settings, intensity, signal, measures_x, rng)
    add_afterpulses(clicks, settings.afterpulse_probability, rng)

    fired, none = clicks.any(axis=1), len(Bob(BB84, settings.detection).results) - 1
    result, clicks = np.full(rounds, none), clicks[fired]
    picked = (clicks * (1 + rng.random(clicks.shape))).argmax(axis=1)
    if settings.detection == "passive":
        result[fired] = np.where(clicks[:, :2].any(axis=1) & clicks[:, 2:].any(axis=1), 4, picked)
    else:
        result[fired] = picked + 2 * measures_x[fired]

    # Dead rounds follow each click, so the run ends sooner. The pulses left over stand for them.
    dead = round(settings.dead_time_s * settings.repetition_rate_hz)
    result[np.cumsum(1 + dead * fired) > rounds] = none
    counts = np.zeros((2, 3, 4, none + 1), int)
    np.add.at(counts, (is_test.astype(int), intensity, signal, result), 1)
    return counts


def by_outcome(settings, counts):
    bob, totals = Bob(BB84, settings.detection), Counter()
    for (is_test, i, x, y), count in np.ndenumerate(counts):
        if is_test == x // 2:
            sent, said = BB84["signals"][x], bob.announcements[y]
            totals[outcome_name(settings, is_test, i, sent, bob.results[y], said)] += count
    return totals


def decide(result, counts, folder, code=0):
    """What `key-length` prints, if error correction discloses as much as was forecast."""
    log = by_outcome(result.settings, counts)
    if log.pop("other", None):
        for name in [name for name in log if name.endswith("agreements")]:
            errors = log[name.replace("agreements", "errors")]
            log[name.replace("agreements", "detections")] = log.pop(name) + errors
    path = folder / "counts.csv"
    path.write_text("outcome,count\n" + "".join(f"{name},{n}\n" for name, n in log.items()))
    arguments = write_certificate(result, folder), path
    bits = result.witness.error_correction_bits
    return invoke("key-length", *arguments, "--ec-bits", bits, code=code).stdout.split()


def chance_of_fit(settings, counts):
    """The p-value of the likelihood ratio, for these counts under the forecast of `settings`."""
    forecast = forecast_of(settings, start_values(settings.parameters()))
    totals, expected = by_outcome(settings, counts), forecast.distribution * settings.rounds
    seen = np.array([totals[name] for name in forecast.outcome_names])
    assert seen.sum() == settings.rounds
    return chi2.sf(2 * seen @ np.log(np.maximum(seen, 1) / expected), len(seen) - 1)


def link(receiver, **keys):
    return settings_of(BB84, **DECOY | AVALANCHE_DIODES | RECEIVERS[receiver] | keys)


@pytest.fixture(scope="module", params=RECEIVERS)
def run(request):
    return request.param, simulate(link(request.param), seed=1)


def test_a_run_matches_the_forecast(run):
    receiver, counts = run
    assert chance_of_fit(link(receiver, statistics="all"), counts) > 1e-3


@pytest.mark.parametrize("wrong", [{"afterpulse_probability": 0.005}, {"dead_time_s": 1.8e-8}])
def test_a_run_does_not_match_the_forecast_of_other_detectors(run, wrong):
    receiver, counts = run
    assert chance_of_fit(link(receiver, statistics="all", **wrong), counts) < 1e-6


@pytest.mark.parametrize("statistics", ["tests", "all", "sifted"])
def test_a_run_gives_about_the_forecast_key(run, statistics, tmp_path):
    receiver, counts = run
    result = key_rate(link(receiver, statistics=statistics))
    status, length = decide(result, counts, tmp_path)
    assert status == "accept"
    assert int(length) == pytest.approx(result.key_length, rel=0.15)

    kept = counts[0, :, :2, :2].sum(axis=0)
    assert kept.sum() == pytest.approx(result.sifted_bits, rel=0.01)
    assert 1 - kept.trace() / kept.sum() == pytest.approx(result.sifted_qber, rel=0.08)


def sampled(settings, means, seed):
    """Counts as `simulate` gives them, for a long run with these true intensities."""
    survival, bob = 10 ** (-settings.loss_db / 10), Bob(BB84, settings.detection)
    odds = np.zeros((2, 3, 4, len(bob.results)))
    for i, x in np.ndindex(3, 4):
        state = np.outer(BB84["signals"][x]["state"], BB84["signals"][x]["state"])
        state, photons = state + settings.qber * (np.eye(2) - 2 * state), np.eye(1)
        share = settings.intensity_probabilities[i] * [1 - settings.gamma, settings.gamma][x // 2]
        for n, weight in enumerate(poisson_law(means[i] * survival)[:7, 0]):
            odds[x // 2, i, x] += share * weight * np.einsum("yab,ba", bob.povm(n), photons)
            photons = np.kron(photons, state)
    counts = np.random.default_rng(seed).multinomial(settings.rounds, odds.ravel() / odds.sum())
    return counts.reshape(odds.shape)


@pytest.mark.parametrize("statistics", ["tests", "sifted"])
@pytest.mark.parametrize("detection", RECEIVERS)
def test_a_brighter_decoy_passes_under_a_tolerance(statistics, detection, tmp_path):
    keys = DECOY | {"rounds": 10**11, "alpha_minus_1": 3e-5, "loss_db": 10}
    keys |= {"statistics": statistics, "detection": detection}
    tolerant = key_rate(settings_of(BB84, **keys, intensity_tolerance=0.05))
    counts = sampled(tolerant.settings, (0.6, 0.2 * 1.04, 0), seed=2)
    status, length = decide(tolerant, counts, tmp_path)
    assert status == "accept"

    # It may not exceed what the true intensities prove, though the stated ones claim more.
    truth = key_rate(settings_of(BB84, **keys | {"intensities": (0.6, 0.2 * 1.04, 0)}))
    assert tolerant.key_length < int(length) < truth.key_length
    _, claimed = decide(key_rate(settings_of(BB84, **keys)), counts, tmp_path)
    assert int(claimed) > 1.05 * truth.key_length
