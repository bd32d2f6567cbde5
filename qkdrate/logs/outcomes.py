"""What the outcomes of a protocol stand for, as far as a run's log needs to know.

Outcomes and intensities are given by their indices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qkdrate.devices.alphabet import densities
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Array
from qkdrate.devices.round import Round
from qkdrate.devices.setups.prepare_and_measure import PrepareAndMeasure
from qkdrate.forecast.honest import Forecast


class Choice(NamedTuple):
    """Something that Alice chooses at random, and the outcomes that can follow.

    The `own` outcomes follow no other choice of its kind; the `shared` ones do.
    """

    name: str
    probability: Any
    own: list[int]
    shared: list[int]


def intensity_choices(round_: Round) -> list[Choice]:
    """Each intensity, in test and generation rounds together."""
    intensity_of = np.array([row.intensity for row in round_.labels.rows])
    groups = [intensity_of == index for index in range(intensity_of.max() + 1)]
    names = [f"mu{index + 1}" for index in range(len(groups))]
    probabilities = [round_.probabilities[rows].sum() for rows in groups]
    outcomes = [set(round_.labels.outcome_of[rows].flat) for rows in groups]
    return list(_choices(names, probabilities, outcomes))


def row_choices(round_: Round) -> list[Choice]:
    """Each combination of a kind of round, an intensity and a signal."""
    names, outcomes = [row.name for row in round_.labels.rows], map(set, round_.labels.outcome_of)
    return list(_choices(names, list(round_.probabilities), list(outcomes)))


def _choices(
    names: Sequence[str], probabilities: Sequence[Any], outcomes: Sequence[set[int]]
) -> Iterator[Choice]:
    uses = np.bincount([outcome for group in outcomes for outcome in group])
    for name, probability, group in zip(names, probabilities, outcomes, strict=True):
        own = {outcome for outcome in group if uses[outcome] == 1}
        yield Choice(name, probability, sorted(own), sorted(group - own))


def click_outcomes(round_: Round) -> list[int]:
    """The outcomes that only a click of Bob's can cause."""
    outcome_of = round_.labels.outcome_of
    return list(np.setdiff1d(outcome_of, outcome_of[:, round_.labels.no_click]))


def error_outcomes(setup: PrepareAndMeasure, round_: Round) -> dict[int, list[int]]:
    """For each intensity, the test outcomes in which Bob's result is orthogonal to the signal."""
    states, detectors = densities(setup.protocol, 1, FLOATS), setup.optics(setup.gamma).operators
    if states.shape[-1] != detectors.shape[-1]:
        return {}
    is_error = np.abs(np.einsum("xab,yba->xy", states, detectors)) < TOLERANCE
    errors: dict[int, set[int]] = {}
    for row, outcomes in zip(round_.labels.rows, round_.labels.outcome_of, strict=True):
        if row.is_test:
            found = outcomes[np.flatnonzero(is_error[row.signal])].tolist()
            errors.setdefault(row.intensity, set()).update(found)
    return {intensity: sorted(outcomes) for intensity, outcomes in errors.items()}


def tested_signals(round_: Round) -> list[int]:
    return sorted({row.signal for row in round_.labels.rows if row.is_test})


def mixture(parts: Sequence[tuple[Array, Forecast]]) -> Forecast:
    """A link on which each signal meets the link of a part with that part's `weights[signal]`."""
    _, first = parts[0]
    signal_of = [row.signal for row in first.round.labels.rows]
    results = [weights[signal_of, None] * link.results for weights, link in parts]
    return replace(first, results=np.sum(results, axis=0))
