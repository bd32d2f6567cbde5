"""Each theorem's offset on qubit BB84, against its formula at Eve's best attack.

Lost signals score so badly that she passes every one on. By symmetry she then only picks the rate
of phase errors. α is large, so that every term of a formula shows, and no solver is involved.
"""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from qkdrate import ClaimError
from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.presets import BB84
from qkdrate.devices.receivers.active import Active
from qkdrate.devices.setups.prepare_and_measure import PrepareAndMeasure
from qkdrate.devices.sources.single import Single
from qkdrate.devices.statistics import STATISTICS
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.theorems.asymptotic import Asymptotic
from qkdrate.proof.theorems.geat import Geat
from qkdrate.proof.theorems.renyi import Renyi
from qkdrate.proof.theorems.renyi_vn import RenyiViaVonNeumann
from qkdrate.proof.witness import BlockWitness, Witness
from tests.physics import binary_entropy
from tests.proof.test_kernel import bell_diagonal

GAMMA, LN2 = 0.25, math.log(2)
KEPT = (1 - GAMMA) ** 2
# The scores of an error in X, of any other click in a test, of a generation round, and of a test
# without a click
SCORES = np.array([-6, 0.5, 0.25, -12])


def distribution(error):
    wrong = GAMMA * GAMMA * error
    return np.array([wrong, GAMMA - wrong, 1 - GAMMA, 0])


def kind_of(outcome):
    if outcome.startswith("generation"):
        return 2
    return 3 if outcome.endswith("none") else 0 if outcome[5:] in ("X0:X1", "X1:X0") else 1


def offset(theorem, order, error, f=SCORES, tangent=None, statistics="tests", scale=1):
    """What the theorem proves from the attack with this error rate, as its linearisation point."""
    with precisely():
        setup = PrepareAndMeasure(BB84, Single(), Active(), STATISTICS[statistics], GAMMA)
        round_ = setup.round(BALLS)
        blocks = (BlockWitness((np.eye(2), scale * bell_diagonal(0.1, error)), np.zeros((2, 2))),)
        tradeoff = f[[kind_of(name) for name in round_.labels.outcome_names]]
        witness = Witness(ParameterValues(alpha_minus_1=order), tradeoff, blocks, tangent)
        return float(theorem.accumulate(Attacks(round_, blocks), witness).offset.lower())


def best_attack(formula):
    found = minimize_scalar(formula, bounds=(1e-6, 0.5), options={"xatol": 1e-10})
    return found.x, found.fun


def assert_touches(proved, error, least):
    """The offset is the formula's minimum at the best point, and below it at any other."""
    assert least - 1e-6 < proved(error) < least + 1e-12
    assert all(proved(other) < least for other in (error / 2, 0.9 * error, 1.1 * error))


def von_neumann(error):
    return KEPT * (1 - binary_entropy(error)) - SCORES @ distribution(error)


def kappa(error, order, generation):
    """`generation` is p̃ of the generation rounds."""
    beta, tilde = order / (1 + order), distribution(error)
    tilde[2] = generation
    return -math.log2(tilde @ 2 ** (beta * SCORES)) / beta


def deficit(error, order):
    """Δ. A kept round has the sandwiched entropy 1 − H_{1/α}(error)."""
    alpha = 1 + order
    return KEPT * (1 - 2**-order * (error ** (1 / alpha) + (1 - error) ** (1 / alpha)) ** alpha)


def test_asymptotic():
    assert_touches(lambda error: offset(Asymptotic(), 0, error), *best_attack(von_neumann))


@pytest.mark.parametrize("order", [0.01, 0.5, 0.95])
def test_renyi_with_one_outcome_for_generation(order):
    def formula(error):
        p, alpha = 1 - GAMMA, 1 + order
        return kappa(
            error, order, p ** (order / alpha) * (p - deficit(error, order)) ** (1 / alpha)
        )

    error, least = best_attack(formula)
    assert_touches(lambda error: offset(Renyi(), order, error), error, least)
    # A point that is no channel moves the tangent at ⊥, and nothing else.
    assert all(offset(Renyi(), order, error, scale=scale) < least for scale in (1e-3, 0.8, 1.2))


def test_renyi_with_counted_generation_rounds():
    error, least = best_attack(lambda e: kappa(e, 0.5, 1 - GAMMA - deficit(e, 0.5) / 1.5))
    assert_touches(lambda error: offset(Renyi(), 0.5, error, statistics="all"), error, least)


@pytest.mark.parametrize("order", [0.01, 0.1])
def test_renyi_by_way_of_von_neumann(order):
    def formula(error):
        beta, secret = order / (1 + order), 1 - binary_entropy(error) - order * math.log2(5) ** 2
        entropy = (1 - beta * LN2 / 2) * KEPT * secret / (1 - GAMMA)
        return kappa(error, order, (1 - GAMMA) * (1 - entropy * (1 - 2**-beta)))

    assert_touches(lambda error: offset(RenyiViaVonNeumann(), order, error), *best_attack(formula))


@pytest.mark.parametrize("order", [0.01, 0.03])
def test_geat(order):
    """Theorem 1 of arXiv:2406.10198. The bound meets it if f has mean 0 and t is the root below."""
    ratio = order / (1 - order)
    all_lost = SCORES @ [0, 0, 1 - GAMMA, GAMMA]
    spread = 1 + SCORES.max() - all_lost
    k_alpha = ((1 - order) / (1 - 2 * order)) ** 3 / (6 * LN2) * 2 ** (ratio * spread)
    k_alpha *= math.log(2**spread + math.e**2) ** 3

    def root(error):
        p = distribution(error)
        return math.sqrt(2 + p @ (SCORES - p @ SCORES) ** 2)

    def formula(error):
        variance = (math.log2(5) + root(error)) ** 2
        return von_neumann(error) - ratio * LN2 / 2 * variance - ratio**2 * k_alpha

    def proved(point):
        return offset(Geat(), order, point, SCORES - mean, root(error)) - mean

    error, least = best_attack(formula)
    mean = SCORES @ distribution(error)
    assert_touches(proved, error, least)


@pytest.mark.parametrize(
    ("theorem", "limit"), [(Geat(), 0.5), (Renyi(), 1), (RenyiViaVonNeumann(), 0.431)]
)
def test_alpha_outside_a_theorems_range_is_refused(theorem, limit):
    for order in (-0.1, 0, 1e-17, limit, math.nan):
        with pytest.raises(ClaimError, match="alpha_minus_1"):
            offset(theorem, order, 0.1, tangent=1.0)


@pytest.mark.parametrize("tangent", [None, -1.0, math.inf, math.nan])
def test_geat_refuses_a_root_without_a_tangent(tangent):
    with pytest.raises(ClaimError, match="tangent"):
        offset(Geat(), 0.1, 0.1, tangent=tangent)


def test_renyi_refuses_a_point_at_which_the_uncounted_outcome_has_no_tangent():
    with pytest.raises(ClaimError, match="too large"):
        offset(Renyi(), 0.5, 0.1, scale=100)
