"""The nearest point, against a plain comparison of all pairs."""

import itertools
import random

from qkdrate.table.nearest import nearest


def differing(point, other):
    return sum(a != b for a, b in zip(point, other, strict=True))


def test_a_few_points_get_one_that_differs_in_the_fewest_cells():
    generator = random.Random(1)
    cells = ["", "geat", "0", "1", "2.5", "0.5 0.1"]
    drawn = (tuple(generator.choices(cells, k=6)) for _ in range(600))
    everything = list(dict.fromkeys(drawn))
    points, candidates = everything[:50], everything[50:]
    for point, index in zip(points, nearest(points, candidates), strict=True):
        fewest = min(differing(point, other) for other in candidates)
        assert differing(point, candidates[index]) == fewest


def test_each_point_of_a_large_sweep_finds_itself_after_an_edit():
    losses = [index / 7 for index in range(300)]
    sweep = list(itertools.product(("geat", "renyi", "iid"), ("1e9", "1e12"), losses))
    random.Random(2).shuffle(sweep)
    before = [(analysis, rounds, repr(loss), "0.01") for analysis, rounds, loss in sweep]
    after = [(analysis, rounds, f"{loss:.5g}", "0.05") for analysis, rounds, loss in sweep]
    assert nearest(before, after) == nearest(after, before) == list(range(len(sweep)))
