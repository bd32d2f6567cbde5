"""Rounds built by hand, against the definitions of their operators and against explicit attacks."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from flint import acb, arb

from qkdrate.devices.arithmetic import FLOATS, dagger
from qkdrate.devices.round import Block, Cell, Labels, Round, Row, Sector
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.tangent import key_tangent
from qkdrate.proof.theorems.asymptotic import least_entropy_less
from qkdrate.proof.witness import BlockWitness
from tests.physics import binary_entropy, isometry

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
SIX_STATES = np.array([(np.eye(2) + sign * pauli) / 2 for pauli in PAULI for sign in (1, -1)])


@pytest.fixture(autouse=True)
def in_high_precision():
    with precisely():
        yield


def exactly(values, arithmetic=BALLS):
    values = np.asarray(values, complex)
    return values if arithmetic is FLOATS else np.frompyfunc(acb, 1, 1)(values)


def labels_of(cell, rows, columns, uncounted=None):
    cells = tuple(tuple(cell(g, y) for y in range(columns)) for g in range(rows))
    names = tuple(map(str, range(max(rows, columns))))
    return Labels(tuple(map(Row, names[:rows])), names[:columns], cells, columns - 1, uncounted)


def counted_apart(g, y):
    return Cell(f"{g}:{y}", (g, y))


def random_povm(rng, results, size):
    parts = isometry(rng, results * size, size).reshape(results, size, size)
    return dagger(parts) @ parts


def any_witness(round_, multiplier=0.0):
    """The maximally mixed point, and a multiple of the identity for Λ."""
    size = round_.blocks[0].states.shape[-1]
    point = tuple(np.eye(size * round_.sectors[s].povm.shape[-1]) for s, _ in round_.branches)
    return [BlockWitness(point, multiplier * np.eye(size))]


# The key's operators. Row g is intensity g // 3 with signal g % 3. The intensity is announced, as
# is whether Bob had one of his first two results or the third. Signals 1 and 2 share a key value.

IN_PROPORTION = np.outer([0.5, 0.25], [0.25, 0.5, 0.125]).ravel()
UNEVEN = np.array([0.5, 0.125, 0.25, 0.0625, 0.375, 0.25])
WEIGHTS = {  # [corner, g], and whether the terms must be exact
    "in proportion": ([IN_PROPORTION], True),
    "corners in proportion": ([IN_PROPORTION, IN_PROPORTION * [1, 2, 3, 1.5, 3, 4.5]], True),
    "an empty announcement": ([IN_PROPORTION * [1, 1, 1, 0, 0, 0]], True),
    "an absent signal": ([IN_PROPORTION * [1, 1, 0, 1, 1, 0]], True),
    "an empty block": ([0 * UNEVEN], True),
    "an empty corner": ([0 * UNEVEN, IN_PROPORTION], True),
    "uneven": ([UNEVEN], False),
    "uneven corners": ([UNEVEN, UNEVEN + UNEVEN[::-1]], False),
    "a signal absent from one announcement": ([UNEVEN * [1, 0, 1, 1, 1, 1]], False),
}


def announced(g, y):
    public = (g // 3, (0, 0, 1, 2)[y])
    return Cell(str(public), public, None if y == 3 else min(g % 3, 1))


@pytest.mark.parametrize("arithmetic", [BALLS, FLOATS], ids=["balls", "floats"])
@pytest.mark.parametrize("shares_states", [True, False])
@pytest.mark.parametrize(("weights", "is_exact"), WEIGHTS.values(), ids=WEIGHTS)
def test_the_key_terms_stay_below_their_definition(weights, is_exact, shares_states, arithmetic):
    """They lose nothing if the weights are in proportion, or each row has a state of its own."""
    number, labels, states = arithmetic.number, labels_of(announced, 6, 4), SIX_STATES[[0, 2, 4]]
    povm, unknown = random_povm(np.random.default_rng(0), 4, 2), 0.25
    probabilities = np.array([2, 1, 1, 6, 3, 3]) / 16
    state_of = (0, 1, 2) * 2 if shares_states else tuple(range(6))
    block = Block(exactly([*states, *states], arithmetic), state_of, number(weights))
    sector = Sector(exactly(povm, arithmetic), exactly(povm / 2, arithmetic), number(unknown))
    round_ = Round(
        labels, number(probabilities), (block,), np.zeros((len(weights), 0, 6)), (sector,)
    )

    defined = np.zeros((len(weights), len(labels.outcome_names), 2, 4, 4), complex)
    for corner, g, y in product(range(len(weights)), range(6), range(3)):
        cell, share = announced(g, y), probabilities[g] * weights[corner][g] * (1 - unknown)
        place = corner, labels.outcome_names.index(cell.outcome), cell.key
        defined[place] += share * np.kron(states[g % 3].T, povm[y] / 2)

    found = np.zeros_like(defined)
    for term, corner in product(round_.key_terms(block, arithmetic), range(len(weights))):
        for key, rows in enumerate(term.rows_by_key):
            for i, (a, outcome) in product(rows, enumerate(term.outcomes)):
                bob = round_.kept_operator(0, term.columns[i]).astype(complex)
                alice = term.operators[corner, i].astype(complex)
                found[corner, outcome, key] += float(term.shares[corner, a]) * np.kron(alice, bob)
    assert np.linalg.eigvalsh(defined - found).min() > -1e-15
    assert found.any() == defined.any()
    if is_exact or not shares_states:
        assert found == pytest.approx(defined, abs=1e-15)


def test_the_labels_know_the_keys_values_and_where_they_are_counted():
    def cell(g, y):
        return Cell("generation" if g < 2 else "counted", g < 2, key=g)

    labels = labels_of(cell, 3, 2, "generation")
    assert (labels.key_alphabet_size, labels.key_is_uncounted) == (3, False)
    round_ = Round(labels, np.array([0.5, 0.125, 0.375]), (), np.zeros((1, 0, 3)), ())
    assert round_.uncounted_probability == 0.625


# Entropy from empty pulses. They carry no signal, so a click leaves Eve ignorant of Alice's bit.


def empty_pulses(weights, dark, unknown=None):
    """Row g has the bit g % 2 and announces g // 2. Eve sends nothing, or light that clicks."""

    def cell(g, y):
        return Cell(f"{g // 2}:{y}", (g // 2, y), None if y else g % 2)

    corners, rows = np.shape(weights)
    idle, lit = (BALLS.number([click, 1 - click]).reshape(2, 1, 1) for click in (dark, 1))
    return Round(
        labels_of(cell, rows, 2),
        BALLS.number([1 / rows] * rows),
        (Block(BALLS.number([[[1]]]), (0,) * rows, BALLS.number(weights)),),
        BALLS.number(np.zeros((corners, 0, rows))),
        (Sector(idle, idle), Sector(lit, lit, unknown and BALLS.number(unknown))),
    )


@pytest.mark.parametrize(("dark", "unknown"), [(0.125, 0), (0.875, 0.25)], ids=["idle", "unknown"])
def test_eve_takes_the_lowest_weights_and_the_fewest_secret_clicks(dark, unknown):
    """She may send nothing. Or she sends light, and names no click where the result is unknown."""
    round_ = empty_pulses([[0.25, 0.5], [0.75, 0.75]], dark, unknown or None)
    bound = least_entropy_less(Attacks(round_, any_witness(round_)), BALLS.number([0, 0]))
    left = min(dark, 1 - unknown) * (0.25 + 0.5) / 2 * binary_entropy(1 / 3)
    assert float(bound) == pytest.approx(left, abs=1e-12)


def test_each_announcement_has_the_gain_of_its_own_outcome():
    round_ = empty_pulses([[0.5, 0.5, 0.125, 0.125]], dark=0.5)
    tangent = key_tangent(round_, any_witness(round_), arb(0), np.array([3, 0, 1, 0]))
    one_bit_each = [clicks * (3 * 0.5 + 0.125) / 2 for clicks in (0.5, 1)]
    assert [complex(o[0, 0]) for o in tangent.operators[0]] == pytest.approx(one_bit_each)


# The least cost of any attack


def least_added(costs, joint, sectors):
    """By Eve's best state in her best sector and corner, if a block has `joint[corner, g]`."""
    idle = costs @ sectors[0][0].real.ravel()
    attacks = []
    for (povm, unknown), weights in product(sectors, joint):
        state = np.linalg.eigh(np.einsum("g,gy,yab->ab", weights, costs, povm))[1][:, 0]
        results = (povm @ state @ state.conj()).real
        paid = (1 - unknown) * costs @ results + unknown * costs.min(axis=1)
        attacks.append(weights @ (paid - idle))
    return min(attacks)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_cost_is_that_of_the_best_state_that_eve_can_send(seed):
    """Three blocks, none of which tells her anything but its weights. The first may yield key."""
    rng = np.random.default_rng(seed)
    sectors = [(random_povm(rng, 3, size), u) for size, u in ((1, 0), (2, 0.25), (3, 0), (1, 0))]
    costs, probabilities = rng.normal(size=(4, 3)), rng.dirichlet([1] * 4)
    if seed % 4 == 0:  # then nothing is cheaper than the idle attack
        sectors[0], costs[:, 2] = (np.eye(3)[2].reshape(3, 1, 1), 0), -5
    weights = np.sort(rng.uniform(size=(2, 3, 4)), axis=0)  # [corner, block, g]
    round_ = Round(
        labels_of(counted_apart, 4, 3),
        BALLS.number(probabilities),
        (Block(BALLS.number([[[1]]]), (0,) * 4, BALLS.number(weights[:, 0])),),
        BALLS.number(weights[:, 1:]),
        tuple(Sector(exactly(m), None, BALLS.number(u) if u else None) for m, u in sectors),
    )
    joint, in_balls = weights * probabilities, BALLS.number(costs.ravel())
    first, *keyless = (least_added(costs, joint[:, block], sectors) for block in range(3))
    rest = probabilities @ costs @ sectors[0][0].real.ravel() + sum(keyless)
    told = sum(least_added(costs, joint[:, 0] * row, sectors) for row in np.eye(4))

    attacks = Attacks(round_, any_witness(round_, multiplier=0.5))
    assert float(attacks.least_total(in_balls)) == pytest.approx(rest + first, abs=1e-12)
    assert float(attacks.least_cost(in_balls)) == pytest.approx(rest + told, abs=1e-12)
    careful = replace(attacks, reserve=1e-3)
    assert float(careful.least_total(in_balls)) < rest + first
    assert float(careful.least_cost(in_balls)) < rest + told + 1e-12


@pytest.mark.parametrize("multiplier", [0, -1, 0.5])
def test_a_perfect_channel_has_the_least_cost_if_agreement_is_rewarded(multiplier):
    """Bob then agrees whenever he has picked Alice's basis, one of three."""
    idle, povm = np.eye(7)[6].reshape(7, 1, 1), [*SIX_STATES / 3, np.zeros((2, 2))]
    round_ = Round(
        labels_of(counted_apart, 6, 7),
        BALLS.number([1] * 6) / 6,
        (Block(exactly(SIX_STATES), tuple(range(6)), BALLS.number([[1] * 6])),),
        BALLS.number(np.zeros((1, 0, 6))),
        (Sector(exactly(idle)), Sector(exactly(povm))),
    )
    attacks = Attacks(round_, any_witness(round_, multiplier))
    bound = attacks.least_total(BALLS.number(-np.eye(6, 7).ravel()))
    assert float(bound) == pytest.approx(-1 / 3, abs=1e-12)
