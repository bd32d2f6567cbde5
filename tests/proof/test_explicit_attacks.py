"""The theorems' offsets, against attacks on decoy BB84 that are written out here.

Eve passes on a pulse of n photons with a probability of her choice, and flips its X value with
another. A single photon then leaves one bit less the entropy of that flip. From more photons she
also learns the basis. The offset must not exceed what any such attack leaves, whatever the witness.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import entr
from scipy.stats import poisson

from qkdrate import Settings, key_rate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.witness import BlockWitness
from tests.physics import binary_entropy, point
from tests.support import CUSTOM_BB84

GAMMA, X_SHARE, ORDER, LN2 = 0.2, 0.3, 1e-3, math.log(2)
MEANS, IN_TESTS, IN_GENERATION = (0.5, 0.15, 0.01), (0.3, 0.4, 0.3), (0.7, 0.2, 0.1)
PHOTONS = 9  # more than this never arrive
LAW = poisson.pmf(np.arange(PHOTONS), np.array(MEANS)[:, None])


@cache
def solved(analysis, statistics):
    finite = {} if analysis == "asymptotic" else {"alpha_minus_1": ORDER, "acceptance": "unique"}
    settings = Settings(
        "decoy-bb84",
        analysis=analysis,
        statistics=statistics,
        gamma=GAMMA,
        x_basis_probability=X_SHARE,
        intensities=MEANS,
        intensity_probabilities=IN_TESTS,
        generation_intensity_probabilities=IN_GENERATION,
        key_photon_numbers=(0, 1),
        loss_db=5,
        qber=0.02,
        dark_count_probability=1e-3,
        **finite,
    )
    witness = key_rate(settings).witness
    with precisely():
        return settings, witness, forecast_of(settings, witness.parameters, BALLS)


def offset(settings, witness, forecast):
    with precisely():
        attacks = Attacks(forecast.round, witness.blocks)
        return float(settings.chosen_analysis.theorem().accumulate(attacks, witness).offset.lower())


def events(attack, statistics):
    """(outcome, probability, kept vacuum, kept single photons) for all that a round can show."""
    in_x, in_z, flips = np.array(attack).reshape(3, PHOTONS)
    in_z[:2], flips[0] = in_x[:2], 0.5
    for law, test, generation, mu in zip(LAW, IN_TESTS, IN_GENERATION, "123", strict=True):
        seen, wrong = law @ in_x, law @ (in_x * flips)
        for sent, other in (("X0", "X1"), ("X1", "X0")):
            results = [
                (sent, "test-agreements", X_SHARE * (seen - wrong)),
                (other, "test-errors", X_SHARE * wrong),
                *((z, None, (1 - X_SHARE) * seen / 2) for z in ("Z0", "Z1")),
                ("none", None, 1 - seen),
            ]
            for result, logged, p in results:
                name = f"test:mu{mu}:{sent}:{result}"
                if statistics == "sifted":
                    name = f"mu{mu}:{logged}" if logged else "other"
                yield name, GAMMA * test / 2 * p, 0, 0
        seen, share = law @ in_z, (1 - GAMMA) * generation
        for said, p in (("Z", (1 - X_SHARE) * seen), ("X", X_SHARE * seen), ("none", 1 - seen)):
            name = {
                "tests": "generation",
                "all": f"generation:mu{mu}:Z:{said}",
                "sifted": f"mu{mu}:key-detections" if said == "Z" else "other",
            }[statistics]
            yield name, share * p, *((said == "Z") * share * (1 - X_SHARE) * law[:2] * in_z[:2])


def left_by(attack, settings, f, names):
    """The quantity of which the offset is the infimum, as the papers define it."""
    totals = np.zeros((len(names), 3))
    for name, *values in events(attack, settings.statistics):
        totals[names.index(name)] += values
    (p, vacuum, single), flip = totals.T, attack[2 * PHOTONS + 1]
    if settings.analysis.startswith("renyi"):
        alpha, beta = 1 + ORDER, ORDER / (1 + ORDER)
        one_photon = 2**-ORDER * (flip ** (1 / alpha) + (1 - flip) ** (1 / alpha)) ** alpha
        sandwiched = p - vacuum * (1 - 2**-ORDER) - single * (1 - one_photon)
        return -math.log2((p**beta * sandwiched ** (1 / alpha)) @ 2 ** (beta * f)) / beta
    left = vacuum.sum() + single.sum() * (1 - (entr(flip) + entr(1 - flip)) / LN2) - f @ p
    if settings.analysis == "asymptotic":
        return left
    ratio, spread = ORDER / (1 - ORDER), 1 + f.max() - f @ p
    variance = (math.log2(5) + math.sqrt(2 + p @ (f - f @ p) ** 2)) ** 2
    k_alpha = ((1 - ORDER) / (1 - 2 * ORDER)) ** 3 / (6 * LN2) * 2 ** (ratio * spread)
    k_alpha *= np.logaddexp(spread * LN2, 2) ** 3
    return left - ratio * LN2 / 2 * variance - ratio**2 * k_alpha


def best_attack(settings, witness, forecast):
    start = np.repeat([0.3, 0.3, 0.05], PHOTONS)
    arguments = (settings, witness.tradeoff, forecast.outcome_names)
    bounds, options = [(1e-9, 1 - 1e-9)] * len(start), {"ftol": 1e-12, "gtol": 1e-8, "maxiter": 40}
    # Rounding swamps one-sided differences, and the search would then stop anywhere.
    return minimize(left_by, start, arguments, jac="3-point", bounds=bounds, options=options).fun


@pytest.mark.parametrize(
    ("analysis", "statistics", "bonus", "closeness"),
    [
        ("renyi", "tests", 0.01, 5e-5),
        ("renyi", "all", 0.01, 5e-5),
        ("renyi", "sifted", 0.01, 5e-5),
        ("renyi-vn", "tests", 0.01, 3e-3),
        ("geat", "all", 0, 2e-4),
        ("asymptotic", "sifted", 0.01, 5e-5),
    ],
)
def test_the_best_attack_is_just_above_the_offset(analysis, statistics, bonus, closeness):
    """Without a `bonus` on the score of clicks, it may be best to block everything."""
    settings, witness, forecast = solved(analysis, statistics)
    is_click = ~np.isin(np.arange(len(witness.tradeoff)), forecast.round.labels.outcome_of[:, -1])
    is_click &= np.array(forecast.outcome_names) != "generation"
    case = settings, replace(witness, tradeoff=witness.tradeoff + bonus * is_click), forecast
    assert 0 <= best_attack(*case) - offset(*case) < closeness


@pytest.mark.parametrize(("analysis", "statistics"), [("renyi", "sifted"), ("geat", "all")])
def test_an_edited_witness_proves_no_more_than_an_attack_leaves(analysis, statistics):
    settings, witness, forecast = solved(analysis, statistics)
    rng = np.random.default_rng(0)
    f = witness.tradeoff + rng.normal(scale=0.02, size=len(witness.tradeoff))
    if statistics != "sifted":  # as the attacks do, treat both bit values alike
        names = forecast.outcome_names
        flip = str.maketrans("01", "10")
        flipped = [name.translate(flip).replace("mu0", "mu1") for name in names]
        f = (f + f[[names.index(name) for name in flipped]]) / 2
    least = best_attack(settings, replace(witness, tradeoff=f), forecast)
    for shift, noise in ((0, 0), (1, 0), (-1e-3, 0), (0, 1e-3)):
        blocks = tuple(
            BlockWitness(
                tuple(matrix + noise * np.eye(len(matrix)) for matrix in block.point),
                block.multiplier + shift * np.eye(len(block.multiplier)),
            )
            for block in witness.blocks
        )
        edited = replace(witness, tradeoff=f, blocks=blocks)
        assert least - 0.05 < offset(settings, edited, forecast) <= least


@pytest.mark.parametrize(("in_z", "in_x"), [(0.5, 1), (1, 0.5)])
def test_rare_tests_gain_nothing_from_detectors_that_differ_between_the_bases(tmp_path, in_z, in_x):
    text = CUSTOM_BB84
    for name, efficiency in (("Z0", in_z), ("Z1", in_z), ("X0", in_x), ("X1", in_x)):
        text = text.replace(f"{name}, ", f"{name}, efficiency: {efficiency}, ")
    (config := tmp_path / "lossy.yaml").write_text(text)
    found = key_rate(point(config, analysis="asymptotic", loss_db=10, qber=0.08, f_ec=1)).key_rate
    exact = 0.1 * in_z * (1 - 2 * binary_entropy(0.08))
    assert 0.999 * exact < found <= exact
