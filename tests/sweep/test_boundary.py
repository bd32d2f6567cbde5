"""The search for a boundary, on functions whose boundary is known."""

import math
import random

import pytest

from qkdrate.sweep.boundary import Range, Trial, next_position

SPAN = Range(0, 15, 200, growth=0.18, tolerance=lambda _: 0.04)
NOISE = random.Random(1)
LOADS = {
    "exponential": lambda x: 0.2 + 0.8 * math.exp(0.23 * x),
    "two exponentials": lambda x: 0.1 + 0.4 * math.exp(0.1 * x) + 0.5 * math.exp(0.3 * x),
    "unknown beyond": lambda x: 0.2 + 0.8 * math.exp(0.15 * x) if x <= 0 else None,
    "unknown": lambda x: None,
    "constant": lambda x: 0.5,
    "always nearly there": lambda x: 1 + 1e-3 * math.tanh(x) ** 9,
    "random": lambda x: NOISE.uniform(0.01, 3),
}


def search(boundary, load):
    trials = []
    while (position := next_position(trials, SPAN)) is not None:
        assert SPAN.easiest <= position <= SPAN.hardest
        assert len(trials) < 30
        trials.append(Trial(position, position <= boundary, load(position - boundary)))
    return trials


@pytest.mark.parametrize("name", LOADS)
def test_the_boundary_is_found_whatever_the_loads_say(name):
    draw = random.Random(2)
    for boundary in [0, 0.01, 15, 199.99, *(draw.uniform(0, 200) for _ in range(200))]:
        found = max(trial.position for trial in search(boundary, LOADS[name]) if trial.passed)
        assert boundary - 0.04 <= found <= boundary


@pytest.mark.parametrize("name", list(LOADS)[:3])
def test_telling_loads_need_fewer_than_ten_trials(name):
    assert max(len(search(1 + step / 3, LOADS[name])) for step in range(200)) < 10


@pytest.mark.parametrize("name", LOADS)
def test_a_boundary_out_of_range_ends_at_that_end(name):
    assert search(-5, LOADS[name])[-1][:2] == (0, False)
    assert search(205, LOADS[name])[-1][:2] == (200, True)
