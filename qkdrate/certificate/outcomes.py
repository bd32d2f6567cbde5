"""What the outcomes of a protocol stand for, as far as a run's log needs to know.

Outcomes and intensities are given by their indices. This is the one place where the judging of a
log looks inside a `Description`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qkdrate.devices.arithmetic import Array
from qkdrate.devices.description import Description
from qkdrate.devices.sifted_key import key_uncertainty


class Choice(NamedTuple):
    """Something that Alice chooses at random, and the outcomes that can follow.

    The `own` outcomes follow no other choice of its kind; the `shared` ones do.
    """

    name: str
    probability: Any
    own: list[int]
    shared: list[int]


def intensity_choices(description: Description) -> list[Choice]:
    """Each intensity, in test and generation rounds together."""
    tally = description.tally
    intensity_of = np.array([g.intensity for g in tally.preparations])
    probabilities, outcomes = [], []
    for index, in_generation in enumerate(description.generation_intensities):
        counted = description.probabilities[intensity_of == index].sum()
        probabilities.append(counted + description.uncounted * in_generation)
        outcomes.append(set(tally.outcome_of[intensity_of == index].flat))
        if not tally.counts_generation and in_generation > 0:
            outcomes[-1].add(len(tally.outcome_names) - 1)
    names = [f"mu{index + 1}" for index in range(len(outcomes))]
    return list(_choices(names, probabilities, outcomes))


def preparation_choices(description: Description) -> list[Choice]:
    """Each combination of a kind of round, an intensity and a signal."""
    tally = description.tally
    outcomes = [set(row) for row in tally.outcome_of]
    return list(_choices(tally.preparation_names, list(description.probabilities), outcomes))


def _choices(
    names: Sequence[str], probabilities: Sequence[Any], outcomes: Sequence[set[int]]
) -> Iterator[Choice]:
    uses = np.bincount([outcome for group in outcomes for outcome in group])
    for name, probability, group in zip(names, probabilities, outcomes, strict=True):
        own = {outcome for outcome in group if uses[outcome] == 1}
        yield Choice(name, probability, sorted(own), sorted(group - own))


def click_outcomes(description: Description) -> list[int]:
    """The outcomes that only a click of Bob's can cause."""
    outcome_of = description.tally.outcome_of
    return list(np.setdiff1d(outcome_of, outcome_of[:, -1]))


def raw_key_outcomes(description: Description) -> set[int]:
    """The outcomes of the rounds that can hold a symbol of the raw key."""
    return {c for pair in description.tally.kept_pairs for c in pair.outcomes.values()}


def tested_signals(description: Description) -> list[int]:
    return sorted({g.signal for g in description.tally.preparations if g.is_test})


def shannon_limit(description: Description) -> float:
    """The bits a round that error correction must disclose on the honest link."""
    return float(description.key_share * key_uncertainty(description))


def mixture(parts: Sequence[tuple[Array, Description]]) -> Description:
    """A link on which each signal meets the link of a part with that part's `weights[signal]`."""
    _, first = parts[0]
    signal_of = [g.signal for g in first.tally.preparations]
    results = [weights[signal_of, None] * link.honest_results for weights, link in parts]
    generation = [weights[:, None] * link.honest_generation for weights, link in parts]
    return replace(
        first, honest_results=np.sum(results, axis=0), honest_generation=np.sum(generation, axis=0)
    )
