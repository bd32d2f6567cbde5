"""The map from Eve's Choi matrix to the state of the raw key, restricted to its support."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.round import Block, KeyTerm, Round
from qkdrate.solver.entropy import KeyMap
from qkdrate.solver.linalg import EPSILON, Array, cast, dagger, kron

_RANK_TOLERANCE = 16 * EPSILON  # of the largest eigenvalue or singular value; less is rounding


class KeyMaps(NamedTuple):
    """The kept announcements of one branch, and their `shapes`.

    The entropy of each enters that of a keyed outcome with the factor `shares[map, keyed outcome]`.
    """

    maps: Sequence[KeyMap]
    shapes: tuple[object, ...]
    shares: Array


def key_maps(round_: Round, block: Block, is_complex: bool) -> list[KeyMaps]:
    """For each branch of a block. They do not depend on whether the block has any weight."""
    terms = list(round_.key_terms(block, FLOATS))
    keyed = round_.labels.keyed_outcomes or [-1]
    shares = np.zeros((len(block.weights), len(terms), len(keyed)))
    for index, term in enumerate(terms):
        shares[:, index] = term.shares @ np.equal.outer(term.outcomes, keyed)
    # Corners mostly change only the shares, and then one set of maps serves them all.
    varies = any(np.abs(t.operators - t.operators[0]).max() > _RANK_TOLERANCE for t in terms)

    built: dict[tuple[int, int], tuple[list[KeyMap], tuple[object, ...], Array]] = {}
    by_branch = []
    for sector, corner in round_.branches:
        place = sector, corner if varies else 0
        if place not in built:
            found = [_key_map(round_, term, *place, is_complex) for term in terms]
            maps = [key_map for key_map in found if key_map]
            has_map = [index for index, key_map in enumerate(found) if key_map]
            built[place] = maps, tuple(key_map.shape for key_map in maps), shares[:, has_map]
        maps, shapes, own_shares = built[place]
        by_branch.append(KeyMaps(maps, shapes, own_shares[corner]))
    return by_branch


def _key_map(
    round_: Round, term: KeyTerm, sector: int, corner: int, is_complex: bool
) -> KeyMap | None:
    """K stacks a square root of N_k for each key value k. There is none if every N_k is zero."""
    if round_.sectors[sector].key_povm is None:
        return None
    states = cast(term.operators[corner], is_complex)
    kept = {ys: cast(round_.kept_operator(sector, ys), is_complex) for ys in set(term.columns)}
    if len(kept) > 1:
        cells = kron(states, np.array([kept[columns] for columns in term.columns]))
        return _stacked_roots(np.array([cells[rows].sum(axis=0) for rows in term.rows_by_key]))

    # All rows keep the same columns, so N_k = A_k ⊗ B. A search seldom changes the A_k.
    by_key = np.array([states[rows].sum(axis=0) for rows in term.rows_by_key])
    alice = _remembered_roots(by_key.tobytes(), by_key.shape, by_key.dtype.str)
    if not alice or not len(bob := _root(kept[term.columns[0]])):
        return None
    pinches = tuple(kron(stack, np.eye(len(bob))) for stack in alice.pinches)
    return KeyMap(kron(alice.kraus, bob), pinches)


@lru_cache(maxsize=64)
def _remembered_roots(data: bytes, shape: tuple[int, ...], dtype: str) -> KeyMap | None:
    return _stacked_roots(np.frombuffer(data, dtype).reshape(shape))


def _stacked_roots(operators: Array) -> KeyMap | None:
    """K of full row rank, and the pinches in stacks of equal rank."""
    roots = [root for root in map(_root, operators) if len(root)]
    if not roots:
        return None
    isometry, kraus = _factorise(np.vstack(roots))
    parts = np.split(isometry, np.cumsum([len(root) for root in roots])[:-1])
    pinches = [_factorise(part)[1] for part in parts]
    ranks = sorted({len(pinch) for pinch in pinches} - {0})
    return KeyMap(kraus, tuple(np.array([p for p in pinches if len(p) == rank]) for rank in ranks))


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
