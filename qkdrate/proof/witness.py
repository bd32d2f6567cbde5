"""What a solver proposes, and what it must satisfy before any theorem applies to it.

Nothing in a witness is trusted. One that passes these checks can prove less key, but never more.
"""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Array, dagger
from qkdrate.devices.round import Round
from qkdrate.errors import InputError, require


@dataclass(frozen=True)
class BlockWitness:
    """For a block that yields key: where to linearise, with a matrix for each branch, and Λ."""

    point: tuple[Array, ...]
    multiplier: Array


@dataclass(frozen=True)
class Limits:
    """The run is accepted if `lower[c]` ≤ count of c ≤ `upper[c]` for every outcome c."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


@dataclass(frozen=True)
class Threshold:
    """The run is accepted if f·counts ≥ `score`. `tilt` is the s of the Chernoff bound."""

    score: float
    tilt: float


@dataclass(frozen=True)
class Witness:
    """With a setup, all that is needed to prove a key length or an asymptotic rate."""

    parameters: ParameterValues
    tradeoff: Array  # f, by outcome
    blocks: tuple[BlockWitness, ...]
    tangent: float | None = None  # the t of a theorem that bounds a square root by its tangent
    rounds: int | None = None
    test: Limits | Threshold | None = None
    error_correction_bits: int = 0
    verification_bits: int = 0


def check_arrays(witness: Witness, round_: Round) -> None:
    """They have the round's shapes, f is finite, and the points are positive."""
    sizes = [round_.sectors[sector].povm.shape[-1] for sector, _ in round_.branches]
    inputs = [block.states.shape[-1] for block in round_.blocks]
    expected = [([size * sector for sector in sizes], size) for size in inputs]
    found = [([len(m) for m in block.point], len(block.multiplier)) for block in witness.blocks]
    if found != expected:
        raise InputError(
            f"blocks: the sizes of points and multipliers must be {expected!s:.60}, "
            f"not {found!s:.60}"
        )
    f = witness.tradeoff
    require(len(f) == len(round_.labels.outcome_names), "the tradeoff does not fit the outcomes")
    require(all(map(math.isfinite, f)), "the tradeoff is not finite")
    for number, block in enumerate(witness.blocks, 1):
        for matrix in block.point:
            require(is_hermitian(matrix), f"the point of block {number} is not Hermitian")
            # The point only guides a guess, so floating point may judge it.
            require(
                np.linalg.eigvalsh(matrix)[0] > 0, f"the point of block {number} is not positive"
            )


def is_hermitian(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and (matrix == dagger(matrix)).all())
