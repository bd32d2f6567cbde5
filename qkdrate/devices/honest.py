"""What follows from a description's honest behaviour, in the description's own arithmetic."""

from typing import Any

import numpy as np

from qkdrate.devices.arithmetic import FLOATS, Arithmetic
from qkdrate.devices.description import Description
from qkdrate.solvers.linalg import Array


def honest_distribution(description: Description) -> Array:
    """q, the distribution of a round's outcomes."""
    settings = description.source.probabilities * description.gamma
    return np.append(settings[:, None] * description.honest_test, 1 - description.gamma)


def kept_probability(description: Description) -> Any:
    """The probability that a generation round is kept."""
    return sum(table.sum() for table in _key_tables(description))


def key_uncertainty(description: Description, arithmetic: Arithmetic = FLOATS) -> Any:
    """H(key | Bob's outcome, announcements) in bits, for a generation round."""
    log1p, log = arithmetic.math.log1p, arithmetic.math.log
    nats = arithmetic.number(0)
    for table in _key_tables(description):
        for column in table.T:
            *others, likeliest = sorted(column)
            total = column.sum()
            nats += sum(joint * (log(total) - log(joint)) for joint in others if joint > 0)
            nats += likeliest * log1p(sum(others) / likeliest) if likeliest > 0 else 0
    return nats / log(2)


def _key_tables(description: Description) -> list[Array]:
    """P(key value, Bob's outcome) for each kept pair of announcements."""
    joint = description.alphabet.generation[:, None] * description.honest_generation
    return [
        np.array([joint[signals][:, outcomes].sum(axis=0) for signals in by_key])
        for by_key, outcomes in description.kept_announcements()
    ]
