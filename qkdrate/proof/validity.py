"""What a round must satisfy before any theorem applies to it, whichever setup has built it.

A round is given in balls, which enclose its exact numbers. An identity is refused if the balls
exclude it. Positivity is judged in floating point, so it finds a mistake above the size of
rounding.
"""

from collections.abc import Hashable
from functools import reduce
from typing import Any

import numpy as np
from flint import acb, arb

from qkdrate.devices.arithmetic import Array, dagger, identity
from qkdrate.devices.round import Block, Cell, Labels, Round, Sector
from qkdrate.errors import require
from qkdrate.proof.balls import BALLS

_ROUNDING = 1e-14


def check_round(round_: Round) -> None:
    """Raises `ClaimError` unless the round's labels and numbers are valid."""
    labels, rows = round_.labels, len(round_.labels.rows)
    _check_labels(labels)
    for probabilities in (round_.probabilities, round_.probabilities_for_key):
        require(
            probabilities.shape == (rows,) and is_distribution(probabilities),
            "the probabilities of the rows are not a distribution",
        )
    corners = len(round_.keyless)
    require(
        corners and round_.keyless.shape[2:] == (rows,) and _is_nonnegative(round_.keyless),
        "the weights of the keyless blocks are not valid",
    )
    for number, block in enumerate(round_.blocks, 1):
        _check_block(block, (corners, rows), f"block {number}")
    if round_.weights_are_complete:
        _check_completeness(round_)
    for number, sector in enumerate(round_.sectors, 1):
        _check_sector(sector, round_, f"sector {number}")
    require(
        0 <= round_.idle < len(round_.sectors) and round_.sectors[round_.idle].povm.shape[-1] == 1,
        "the idle sector does not have dimension one",
    )
    require(
        round_.sectors[round_.idle].unknown_share is None, "the idle sector has unknown results"
    )


def is_distribution(probabilities: Array) -> bool:
    return _is_nonnegative(probabilities) and _is_zero(probabilities.sum() - 1)


def _check_labels(labels: Labels) -> None:
    require(
        [len(row) for row in labels.cells] == [len(labels.columns)] * len(labels.rows),
        "the cells do not fill the table of rows and columns",
    )
    # The theorems score what Eve hears. Counting anything else would hide a disclosure from them.
    first_with: dict[Hashable, Cell] = {}
    for row, is_counted in zip(labels.cells, labels.is_counted, strict=True):
        for cell in row:
            first = first_with.setdefault(cell.public, cell)
            require(
                cell.outcome == first.outcome,
                f"the outcome {cell.outcome} is not a function of what is announced",
            )
            require(
                (cell.key is None) == (first.key is None),
                f"whether a round of outcome {cell.outcome} is kept is not announced",
            )
            require(
                not is_counted or cell.outcome != labels.uncounted,
                f"the uncounted outcome {labels.uncounted} does not consist of whole rows",
            )


def _check_block(block: Block, shape: tuple[int, int], name: str) -> None:
    weights, states = block.weights, block.states
    require(
        weights.shape == shape and len(block.state_of) == shape[1] and _is_nonnegative(weights),
        f"the weights of {name} are not valid",
    )
    require(_is_nonnegative(weights - weights[0]), f"corner 0 of {name} is not its lowest")
    require(
        _is_positive(states) and _is_zero(states.trace(axis1=1, axis2=2) - 1),
        f"the states of {name} are not density matrices",
    )
    require(
        block.is_open is None or not block.is_open.diagonal().any(),
        f"the diagonal of {name} is not fixed",
    )


def _check_completeness(round_: Round) -> None:
    """Eve gets every round that is counted, and none twice."""
    weights = np.concatenate([round_.keyless, *(b.weights[:, None] for b in round_.blocks)], axis=1)
    counted = weights[:, :, round_.labels.is_counted]
    least, most = (reduce(pick, counted).sum(axis=0) for pick in (BALLS.minimum, BALLS.maximum))
    require(
        not (least > 1).any() and not (most < 1).any(), "the weights of a row cannot add up to 1"
    )


def _check_sector(sector: Sector, round_: Round, name: str) -> None:
    povm, key_povm, unknown_share = sector
    require(
        len(povm) == len(round_.labels.columns)
        and _is_positive(povm)
        and _is_zero(povm.sum(axis=0) - identity(povm.shape[-1])),
        f"the operators of {name} are not a POVM",
    )
    if key_povm is not None and key_povm is not povm:
        # In the limit of rare tests, the key has another POVM than the statistics.
        is_limit = round_.key_probabilities is not None
        rest = identity(povm.shape[-1]) - key_povm.sum(axis=0) if is_limit else povm - key_povm
        require(
            key_povm.shape == povm.shape and _is_positive(key_povm) and _is_positive(rest),
            f"the key's operators in {name} are not between 0 and its POVM",
        )
    require(
        unknown_share is None or _is_nonnegative(np.array([unknown_share, 1 - unknown_share])),
        f"the share of unknown results in {name} is not between 0 and 1",
    )


def _are_balls(numbers: Array) -> bool:
    """Whole numbers will do too. Arithmetic on floats would round."""
    return all(isinstance(number, arb | acb | int | np.integer) for number in numbers.flat)


def _is_zero(balls: Any) -> bool:
    return all(acb(entry).contains(0) for entry in np.ravel(balls))


def _is_nonnegative(balls: Array) -> bool:
    return _are_balls(balls) and not (balls < 0).any()


def _is_positive(matrices: Array) -> bool:
    balls, floats = matrices + acb(0), matrices.astype(complex)
    return bool(
        _are_balls(matrices)
        and _is_zero(balls - dagger(balls))
        and np.isfinite(floats).all()
        and np.linalg.eigvalsh(floats).min() > -_ROUNDING
    )
