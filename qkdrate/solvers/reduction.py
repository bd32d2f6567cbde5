"""From a description in floats to the solvers' problem, with the key maps in reduced form."""

from functools import lru_cache

import numpy as np

from qkdrate.config.common import CommonSettings
from qkdrate.config.parameters import Tuning
from qkdrate.devices.assembly import describe
from qkdrate.devices.description import Description, KeyBlock
from qkdrate.devices.schedule import planned_rounds
from qkdrate.devices.sifted_key import kept_probability, key_uncertainty
from qkdrate.solvers.attack import AttackModel, ChoiBlock
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import EPSILON, Array, dagger, kron
from qkdrate.solvers.rates.problem import Problem

_RANK_TOLERANCE = 16 * EPSILON  # of the largest eigenvalue or singular value; less is rounding


def pose(
    settings: CommonSettings, tuning: Tuning, description: Description | None = None
) -> Problem:
    """The problem of `settings` at `tuning`, whose `description` may already be at hand."""
    description = description or describe(settings, tuning)
    kept, key_share = float(kept_probability(description)), float(description.key_share)
    results = description.honest_results.copy()
    # On a lossless link "no click" is rounding noise, which would break the symmetry of a solve.
    results[results[:, -1] < _RANK_TOLERANCE, -1] = 0
    return Problem(
        attack_model(description),
        description.probabilities[:, None] * results,
        kept,
        float(key_uncertainty(description)),
        description.key_alphabet_size,
        key_share,
        planned_rounds(settings, tuning, key_share * kept),
    )


def attack_model(description: Description) -> AttackModel:
    """The attacks on a protocol. A sector's unknown results follow its POVM too; see `blur`."""
    povms = [sector.povm for sector in description.measuring.sectors]
    arrays = [*povms, *(sector.povm for sector in description.key_measuring.sectors)]
    arrays += [block.states for block in description.key_blocks]
    dtype = complex if any(np.any(array.imag) for array in arrays) else float

    pairs = description.tally.kept_pairs
    keyed = sorted({c for pair in pairs for c in pair.outcomes.values()}) or [-1]
    keyless = description.keyless[:, description.keyless.any(axis=(0, 2))]
    return AttackModel(
        tuple(_cast(povm, dtype) for povm in povms),
        description.sectors,
        tuple(_choi_block(description, block, keyed, dtype) for block in description.key_blocks),
        keyless * description.probabilities,
        description.probabilities,
        description.tally.outcome_of,
        float(description.uncounted),
        np.array(keyed),
    )


def _choi_block(
    description: Description, block: KeyBlock, keyed: list[int], dtype: type
) -> ChoiBlock:
    """For each kept pair and sector, K = A ⊗ √N restricted to its support.

    A J A† is the state after source replacement, and N is Bob's operator for the announcement.
    """
    sectors = range(len(description.measuring.sectors))
    key_maps: list[list[KeyMap]] = [[] for _ in sectors]
    shares: list[list[Array]] = [[] for _ in sectors]
    weights = block.weights * description.generation_intensities
    for pair in description.tally.kept_pairs:
        share = np.zeros((len(weights), len(keyed)))
        for intensity, outcome in pair.outcomes.items():
            share[:, keyed.index(outcome)] += weights[:, intensity]
        by_key = _cast(np.array(description.key_operators(block, pair)), dtype)
        alice, pinches = _alice_side(by_key.tobytes(), by_key.shape, dtype)
        for sector in sectors:
            kept = description.kept_operator(sector, pair)
            if kept is not None and share.any() and len(bob := _root(_cast(kept, dtype))):
                lifted = tuple(kron(stack, np.eye(len(bob))) for stack in pinches)
                key_maps[sector].append(KeyMap(kron(alice, bob), lifted))
                shares[sector].append(share)
    return ChoiBlock(
        _cast(description.preparation_states(block), dtype),
        description.preparation_weights(block),
        tuple(map(tuple, key_maps)),
        tuple(np.reshape(s, (len(s), len(weights), len(keyed))).swapaxes(0, 1) for s in shares),
    )


@lru_cache(maxsize=64)
def _alice_side(data: bytes, shape: tuple[int, ...], dtype: type) -> tuple[Array, list[Array]]:
    """A of full row rank, and the pinches in stacks of equal rank. A search never changes them."""
    roots = [_root(operator) for operator in np.frombuffer(data, dtype).reshape(shape)]
    isometry, alice = _factorise(np.vstack(roots))
    parts = np.split(isometry, np.cumsum([len(root) for root in roots])[:-1])
    pinches = [_factorise(part)[1] for part in parts if len(part)]
    ranks = sorted({len(pinch) for pinch in pinches} - {0})
    return alice, [np.array([pinch for pinch in pinches if len(pinch) == rank]) for rank in ranks]


def _root(positive: Array) -> Array:
    """B of full row rank with B†B = `positive`."""
    values, vectors = np.linalg.eigh(positive)
    support = values > max(_RANK_TOLERANCE * values[-1], 1e-90)
    return dagger(vectors[:, support] * np.sqrt(values[support]))


def _factorise(matrix: Array) -> tuple[Array, Array]:
    """An isometry and a factor of full row rank whose product is `matrix`."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    support = singular > max(_RANK_TOLERANCE * singular[0], 1e-50)
    return left[:, support], singular[support, None] * right[support]


def _cast(array: Array, dtype: type) -> Array:
    return array.astype(complex) if dtype is complex else array.real.astype(float)
