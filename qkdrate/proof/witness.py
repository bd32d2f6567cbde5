"""What a solver proposes, and what it must satisfy before any theorem applies to it.

Nothing in a witness is trusted. One that passes these checks can prove less key, but never more.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from types import NoneType

import numpy as np

from qkdrate.config.parameters import Parameter, Tuning
from qkdrate.config.spelling import quoted
from qkdrate.devices.arithmetic import Array, dagger
from qkdrate.devices.description import Description
from qkdrate.errors import ClaimError, InputError


@dataclass(frozen=True)
class Block:
    """For a block that yields key: where to linearise, with a matrix for each sector, and Λ."""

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
    """With the settings, all that is needed to prove a key length or an asymptotic rate."""

    tuning: Tuning
    tradeoff: Array  # f, by outcome
    blocks: tuple[Block, ...]
    tangent: float | None = None  # the t of a theorem that bounds a square root by its tangent
    rounds: int | None = None
    test: Limits | Threshold | None = None
    error_correction_bits: int = 0
    verification_bits: int = 0


# The test that each value of `acceptance` stands for; the others have none.
_TESTS = {"entrywise": Limits, "threshold": Threshold}


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ClaimError(otherwise)


def check_tuning(tuning: Tuning, parameters: Iterable[Parameter]) -> None:
    """Every parameter has a value: the one that the settings fix, or else one in its range."""
    declared = {parameter.name: parameter for parameter in parameters}
    require(set(tuning) == set(declared), f"the parameters must be {', '.join(declared)}")
    for name, parameter in declared.items():
        used, fixed = tuning[name], parameter.value
        if parameter.scale is None:
            require(used == fixed, f"{name} is {used}, but the inputs fix it at {fixed}")
        else:
            require(
                parameter.scale.allows(used),
                f"{name} is {quoted(used)}, which is out of range: it must be "
                f"{parameter.scale.allowed}",
            )


def check_test(witness: Witness, acceptance: str) -> None:
    """A finite block has the acceptance test that the settings name."""
    expected = NoneType if witness.rounds is None else _TESTS.get(acceptance, NoneType)
    require(type(witness.test) is expected, f"the test does not fit acceptance {acceptance}")


def check_arrays(witness: Witness, description: Description) -> None:
    """They have the protocol's shapes and are finite; matrices are Hermitian, points positive."""
    sizes = [description.measuring.sectors[s].povm.shape[-1] for s, _ in description.sectors]
    inputs = [block.states.shape[-1] for block in description.key_blocks]
    expected = [([size * sector for sector in sizes], size) for size in inputs]
    found = [([len(m) for m in block.point], len(block.multiplier)) for block in witness.blocks]
    if found != expected:
        raise InputError(
            f"blocks: the sizes of points and multipliers must be {quoted(expected)}, "
            f"not {quoted(found)}"
        )
    f = witness.tradeoff
    require(len(f) == len(description.outcome_names), "the tradeoff does not fit the outcomes")
    require(all(map(math.isfinite, f)), "the tradeoff is not finite")
    for number, block in enumerate(witness.blocks, 1):
        require(
            _is_hermitian(block.multiplier), f"the multiplier of block {number} is not Hermitian"
        )
        for matrix in block.point:
            require(_is_hermitian(matrix), f"the point of block {number} is not Hermitian")
            # The point only guides a guess, so floating point may judge it.
            require(
                np.linalg.eigvalsh(matrix)[0] > 0, f"the point of block {number} is not positive"
            )


def _is_hermitian(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and (matrix == dagger(matrix)).all())
