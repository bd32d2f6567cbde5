"""The forecast of the raw key: how much is kept, how often it errs, and what mending it leaks."""

from typing import Any

import numpy as np

from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array
from qkdrate.devices.description import Description


def kept_probability(description: Description) -> Any:
    """The probability that a generation round is kept."""
    return sum(table.sum() for table in _key_tables(description))


def error_rate(description: Description) -> float | None:
    """How often Bob's best guess at a kept key symbol is wrong. The description is in floats."""
    tables = [table.sum(axis=1) for table in _key_tables(description)]
    wrong = sum(np.sort(table, axis=0)[:-1].sum() for table in tables)
    kept = kept_probability(description)
    return float(wrong / kept) if kept else None


def key_uncertainty(description: Description, arithmetic: Arithmetic = FLOATS) -> Any:
    """H(key | Bob's result, announcements, intensity) in bits, for a generation round.

    It rises with every joint probability, so their upper ends give an upper bound.
    """
    nats = arithmetic.number(0)
    for table in _key_tables(description):
        for column in arithmetic.upper(table).reshape(len(table), -1).T:
            *others, likeliest = sorted(column)
            total = column.sum()
            nats += sum(joint * (np.log(total) - np.log(joint)) for joint in others if joint > 0)
            nats += likeliest * np.log1p(sum(others) / likeliest) if likeliest > 0 else 0
    return nats / np.log(arithmetic.number(2))


def _key_tables(description: Description) -> list[Array]:
    """The joint probabilities [key value, intensity, Bob's result] of each kept pair."""
    tables = []
    for pair in description.tally.kept_pairs:
        joint = description.honest_generation[list(pair.outcomes)][:, :, pair.results]
        tables.append(np.array([joint[:, signals].sum(axis=1) for signals in pair.signals_by_key]))
    return tables
