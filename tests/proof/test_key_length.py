"""From an offset to a key: the formula of the length, the verdict on a run, and their premises.

The theorem here is a stand-in with a known offset, so each length can be worked out by hand.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from flint import arb
from scipy.stats import binom

from qkdrate import ClaimError, InputError
from qkdrate.config.parameters import ParameterValues, check_values
from qkdrate.config.security import Security
from qkdrate.devices.round import Block, Cell, Labels, Round, Row, Sector
from qkdrate.devices.setups import Setup
from qkdrate.proof.acceptance import excess_bound, failures
from qkdrate.proof.balls import BALLS
from qkdrate.proof.kernel import Expected, Proof
from qkdrate.proof.theorems import Accumulation, Theorem
from qkdrate.proof.theorems.asymptotic import Asymptotic
from qkdrate.proof.witness import BlockWitness, Limits, Threshold, Witness

ROUNDS, ORDER, DISCLOSED, HASH = 4096, 0.125, 300, 27
HONEST, F = np.array([0.5, 0.125, 0.375]), np.array([1.25, -1, 0])
OFFSET = -1 / 16 - 1 / 32 - 1 / 64
LIMITS, THRESHOLD = Limits((1900, 420, 1400), (2200, 600, 1700)), Threshold(1800.0, 0.1)
TESTS = {"variable": None, "entrywise": LIMITS, "threshold": THRESHOLD}


class Coin(Setup):
    """Alice holds a bit, which is kept if Bob has the first of three results."""

    def check(self):
        pass

    def round(self, arithmetic):
        number, names = arithmetic.number, ("kept", "error", "none")
        cells = tuple(tuple(Cell(y, y, g if y == "kept" else None) for y in names) for g in (0, 1))
        return Round(
            Labels((Row("0"), Row("1")), names, cells, no_click=2),
            number([0.5, 0.5]),
            (Block(number([np.eye(2) / 2]), (0, 0), number([[1, 1]])),),
            number(np.zeros((1, 0, 2))),
            (Sector(number([0, 0, 1]).reshape(3, 1, 1)),),
        )


class Known(Theorem):
    allows_variable_length = True

    def accumulate(self, attacks, witness):
        return Accumulation(arb(-1 / 16), arb(1 / 32), arb(1 / 64))


class KnownRate(Known):
    is_finite = False


def proof(acceptance="variable", theorem=Known, security=None, honest=HONEST, **changes):
    planned, reserve = changes.pop("planned", ROUNDS), changes.pop("reserve", 0.0)
    witness = Witness(
        ParameterValues(alpha_minus_1=ORDER),
        F,
        (BlockWitness((np.eye(2),), np.eye(2)),),
        rounds=ROUNDS,
        test=TESTS[acceptance],
        error_correction_bits=DISCLOSED,
        verification_bits=HASH,
    )
    return Proof(
        Coin(),
        theorem(),
        Security(acceptance=acceptance, **security or {}),
        replace(witness, **changes),
        lambda _: Expected(BALLS.number(honest), arb(0.5), arb(1 / 16), planned),
        reserve,
    )


def length(score, disclosed=DISCLOSED):
    """As in docs/method.md, with the default `eps_secure`."""
    amplification = (1 + ORDER) / ORDER * math.log2(1 / (1e-8 - 2**-HASH))
    return math.floor(score + ROUNDS * OFFSET - disclosed - HASH - amplification + 2)


def test_a_rate_is_the_entropy_less_error_correction():
    assert proof(theorem=KnownRate, rounds=None).key_rate == F @ HONEST - 1 / 16 - 1 / 16


@pytest.mark.parametrize(
    ("acceptance", "score"),
    [("variable", ROUNDS * F @ HONEST), ("entrywise", F @ [1900, 600, 1596]), ("threshold", 1800)],
)
def test_a_length_follows_from_the_least_score_that_passes(acceptance, score):
    assert proof(acceptance).key_length == length(score) > 0


def test_a_variable_length_follows_the_counts_up_to_the_raw_key():
    assert proof().judge([2000, 500, 1596], 123) == (length(2000, 123), ())
    generous = proof(tradeoff=np.array([1.25, -3, 0.75]))
    assert generous.judge([10, 0, ROUNDS - 10], 0).key_length == 10


@pytest.mark.parametrize(
    ("acceptance", "passing", "failing"),
    [
        ("entrywise", [1900, 600, 1596], [1899, 600, 1597]),
        ("entrywise", [1900, 600, 1596], [1900, 601, 1595]),
        ("threshold", [1920, 600, 1576], [1919, 599, 1578]),
    ],
)
def test_a_run_just_outside_its_test_gets_no_key(acceptance, passing, failing):
    fixed = proof(acceptance)
    assert fixed.judge(passing, DISCLOSED) == (fixed.key_length, ())
    for verdict in (fixed.judge(failing, DISCLOSED), fixed.judge(passing, DISCLOSED + 1)):
        assert (verdict.key_length, len(verdict.objections)) == (0, 1)


def test_a_score_is_compared_exactly():
    assert failures(Threshold(1e18, 1.0), np.array([1.0]), ["kept"], [10**18 - 1])


def test_counts_that_are_not_of_this_run_are_refused():
    for counts in ([2048, 2048], [2048, 512, 1537], [2561, -1, 1536], [2048.5, 511.5, 1536]):
        with pytest.raises(ClaimError, match="counts must be"):
            proof().judge(counts, 0)
    with pytest.raises(ClaimError, match="idealisation"):
        proof(theorem=KnownRate, rounds=None).judge([2048, 512, 1536], 0)


def test_the_abort_probability_of_limits_is_just_above_the_binomial_tails():
    tails = binom.cdf(np.subtract(LIMITS.lower, 1), ROUNDS, HONEST)
    tails += binom.sf(LIMITS.upper, ROUNDS, HONEST)
    assert tails.sum() < proof("entrywise").abort_probability < 1.2 * tails.sum()


def test_the_abort_probability_of_a_threshold_is_chernoffs():
    exponent = 0.1 * 1800 + ROUNDS * math.log(HONEST @ np.exp(-0.1 * F))
    assert proof("threshold").abort_probability == pytest.approx(math.exp(exponent))


def test_a_tail_bound_holds_for_every_probability_in_its_ball():
    assert excess_bound(60, 100, arb(0.4, 0.1)) > binom.sf(60, 100, 0.5)


def block(point=((1, 0), (0, 1)), multiplier=((1, 0), (0, 1))):
    return {"blocks": (BlockWitness((np.array(point),), np.array(multiplier)),)}


def limits(lower=LIMITS.lower, upper=LIMITS.upper):
    return {"acceptance": "entrywise", "test": Limits(lower, upper)}


def threshold(score, tilt):
    return {"acceptance": "threshold", "test": Threshold(score, tilt)}


FALSE_PREMISES = {
    "a block without a finite theorem": ({"theorem": Asymptotic}, "rounds does not fit"),
    "no block": ({"rounds": None}, "rounds does not fit"),
    "no secrecy": ({"security": {"eps_secure": 1.0}}, "between 0 and 1"),
    "perfect secrecy": ({"security": {"eps_secure": 0.0}}, "between 0 and 1"),
    "always aborting": ({"security": {"eps_complete": 1.0}}, "between 0 and 1"),
    "never aborting": ({"security": {"eps_complete": 0.0}}, "between 0 and 1"),
    "a forecast above 1": ({"honest": HONEST + 0.125}, "forecast is not"),
    "more entropy than raw key": ({"tradeoff": F + 0.125}, "no attack explains"),
    "a negative reserve": ({"reserve": -1e-3}, "reserve"),
    "one round more": ({"rounds": ROUNDS + 1}, "the inputs give"),
    "no rounds": ({"rounds": 0, "planned": 0}, "rounds is 0"),
    "no hash": ({"verification_bits": 0}, "verification_bits"),
    "a short hash": ({"verification_bits": HASH - 1}, "verification_bits"),
    "an endless hash": ({"verification_bits": 10**7}, "verification_bits"),
    "too little error correction": ({"error_correction_bits": 255}, "honest channel needs"),
    "a short f": ({"tradeoff": F[:2]}, "does not fit the outcomes"),
    "an infinite f": ({"tradeoff": np.array([1, -math.inf, 0])}, "not finite"),
    "a skew point": (block(point=[[1, 0.5], [0, 1]]), "point of block 1 is not Hermitian"),
    "a negative point": (block(point=[[1, 0], [0, -1]]), "not positive"),
    "a skew multiplier": (block(multiplier=[[1, 1e-12], [0, 1]]), "multiplier of block 1"),
    "an infinite multiplier": (block(multiplier=[[math.inf, 0], [0, 1]]), "multiplier of block 1"),
    "narrow limits": (limits(lower=(2040, 420, 1400)), "abort probability"),
    "too few lower limits": (limits(lower=(1900, 420)), "limits do not fit"),
    "too few limits": (limits((1900, 420), (2200, 600)), "limits do not fit"),
    "a negative limit": (limits(lower=(1900, 420, -1)), "limits of none"),
    "crossed limits": (limits(lower=(1900, 601, 1400)), "limits of error"),
    "a limit above the rounds": (limits(upper=(ROUNDS + 1, 600, 1700)), "limits of kept"),
    "limits that are all too high": (limits(lower=LIMITS.upper), "add up to rounds"),
    "limits that are all too low": (limits(upper=LIMITS.lower), "add up to rounds"),
    "a high threshold": (threshold(2040.0, 0.1), "abort probability"),
    "an infinite threshold": (threshold(math.inf, 0.1), "out of range"),
    "a negative tilt": (threshold(2300.0, -0.1), "out of range"),
    "an infinite tilt": (threshold(1800.0, math.inf), "out of range"),
}


@pytest.mark.parametrize(("changes", "reason"), FALSE_PREMISES.values(), ids=FALSE_PREMISES)
def test_a_false_premise_is_refused(changes, reason):
    with pytest.raises(ClaimError, match=reason):
        proof(**changes)


def test_a_multiplier_of_another_size_is_refused():
    with pytest.raises(InputError, match="sizes of points and multipliers"):
        proof(**block(multiplier=[[1]]))


def test_a_claim_may_change_only_the_parameters_that_were_searched():
    stated = ParameterValues(gamma=0.1, alpha_minus_1=1e-5)
    check_values(ParameterValues(stated, gamma=0.2), stated, ["gamma"])
    with pytest.raises(ClaimError, match="fix it at"):
        check_values(ParameterValues(stated, alpha_minus_1=1e-4), stated, ["gamma"])
    with pytest.raises(ClaimError, match="parameters must be"):
        check_values(ParameterValues(stated, splitting_ratio=0.5), stated, ["gamma"])
