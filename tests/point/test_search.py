"""The search over γ, α and intensities, and points at the edges of what is allowed."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from qkdrate import InputError, key_rate, key_rates
from qkdrate.optimise.ascent import ascend
from qkdrate.optimise.finite import FiniteSearch
from qkdrate.schema.released import FIRST_RELEASE_KEYS
from qkdrate.settings import KEYS
from qkdrate.solver import newton
from scripts import sampling
from tests.physics import point, rate
from tests.support import refusal

QUBIT, DECOY = ("qubit-bb84", "depolarizing"), ("decoy-bb84", "misaligned")


def test_ascent_finds_a_summit_on_the_edge_of_its_box():
    def value(x):
        room = 0.1 + x[0] - x[1]
        return 2 * x[1] + math.log(room) - (x[0] - 3) ** 2 if room > 0 else -math.inf

    def gradient(x):
        push = 1 / (0.1 + x[0] - x[1])
        return np.array([push - 2 * (x[0] - 3), 2 - push])

    box = np.array([-5.0, -5.0]), np.array([2.0, 5.0])
    top = ascend(value, gradient, np.array([-4.0, -5.0]), box, np.ones(2), tolerance=1e-12)
    assert top == pytest.approx([2, 1.6], abs=1e-5)


@pytest.mark.parametrize("keys", [{"acceptance": "unique"}, {"analysis": "renyi"}])
def test_envelope_gradient_matches_differences_of_solves(keys):
    search = FiniteSearch(point(*DECOY, loss_db=10, optimize_intensities=True, **keys))
    start = search.space.point(search.space.starts()[0], gamma=0.1, alpha_minus_1=1e-5)

    def total(estimate, values):
        return estimate.terms.total

    for index, step in enumerate(0.01 * np.eye(len(start))):
        rise = search.merit_at(total, start + step) - search.merit_at(total, start - step)
        assert search.slope(total, start, index) == pytest.approx(rise / 0.02, 0.02, 2e-6)


@pytest.mark.parametrize(
    ("configs", "keys"),
    [
        (QUBIT, {"rounds": 1e9, "loss_db": 29.9}),
        (DECOY, {"rounds": 1e10, "loss_db": 26.7}),
        (DECOY, {"rounds": 1e9, "loss_db": 47.5, "analysis": "renyi", "acceptance": "variable"}),
    ],
)
def test_search_finds_the_narrow_region_near_the_loss_limit(configs, keys):
    settings = point(*configs, **keys)
    searched, gridded = key_rate(settings), key_rate(settings, (6, 8))
    assert len(gridded.surface) == 48
    assert gridded.key_rate == max(node.key_rate for node in gridded.surface)
    assert sum(node.key_rate > 0 for node in gridded.surface) <= 2
    assert searched.key_rate > gridded.key_rate
    assert key_rate(replace(settings, loss_db=settings.loss_db + 1)).status == "no-key"


def test_fixed_parameters_are_used_exactly_and_the_other_is_searched():
    best = key_rate(point(*QUBIT, loss_db=10))
    for name, value in (("gamma", 0.123), ("alpha_minus_1", 1.23e-5)):
        half = key_rate(point(*QUBIT, loss_db=10, **{name: value}))
        assert getattr(half, name) == value
        both = {"gamma": best.gamma, "alpha_minus_1": best.alpha_minus_1, name: value}
        assert rate(*QUBIT, loss_db=10, **both) < half.key_rate < best.key_rate


def test_optimised_intensities_are_reported_and_reproduce_the_rate():
    result = key_rate(point(*DECOY, loss_db=20, optimize_intensities=True))
    assert result.key_rate >= 1.75e-3
    used = ("gamma", "alpha_minus_1", "intensities", "intensity_probabilities")
    again = rate(*DECOY, loss_db=20, **{name: getattr(result, name) for name in used})
    assert again == pytest.approx(result.key_rate, rel=1e-5)


@pytest.mark.parametrize("analysis", ["geat", "asymptotic"])
def test_optimised_intensities_find_key_where_the_start_has_none(analysis):
    keys = {
        "loss_db": 10,
        "depolarization": 0.11,
        "intensities": [0.9, 0.02, 0],
        "analysis": analysis,
    }
    assert rate("decoy-bb84", **keys) == 0
    result = key_rate(point("decoy-bb84", optimize_intensities=True, **keys))
    assert result.key_rate > 1e-3
    assert result.intensities[2] == 0


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ({}, "ok"),
        ({"rounds": 1e18, "eps_secure": 1e-300, "eps_complete": 1e-300}, "ok"),
        ({"loss_db": 300}, "no-key"),
        ({"loss_db": 1000, "rounds": 1e18}, "no-key"),
        ({"rounds": 1}, "no-key"),
        ({"rounds": 1000, "loss_db": 10}, "no-key"),
        ({"depolarization": 0.4}, "no-key"),
        ({"depolarization": 1, "dark_count_probability": 0.9}, "no-key"),
        ({"gamma": 1e-30}, "no-key"),
        ({"alpha_minus_1": 1e-15}, "no-key"),
    ],
    ids=str,
)
@pytest.mark.parametrize("method", [{}, {"tradeoff": "surrogate"}, {"analysis": "renyi"}], ids=str)
@pytest.mark.parametrize("protocol", ["qubit-bb84", "decoy-bb84"])
def test_extreme_points_give_finite_answers(protocol, method, keys, status):
    result = key_rate(point(protocol, **method, **keys))
    assert result.status == status
    assert np.isfinite([*astuple(result.terms), result.gamma, result.alpha_minus_1]).all()
    assert 0 <= result.key_rate <= max(result.terms.total, 0) < 1


def test_a_failed_point_leaves_the_others_alone(monkeypatch):
    points = [point(*QUBIT, loss_db=loss) for loss in (0, 30, 10)]
    expected = key_rate(points[2])
    solve = newton.solve

    def fragile(game, *arguments):
        if game.scale < 0.01:
            raise np.linalg.LinAlgError("broken")
        return solve(game, *arguments)

    monkeypatch.setattr(newton, "solve", fragile)
    _, failed, last = key_rates(points)
    assert (failed.status, failed.key_rate) == ("failed", 0)
    assert "broken" in failed.message
    assert last == expected


def test_range_of_alpha_for_the_von_neumann_conversion():
    with pytest.raises(InputError, match=r"alpha_minus_1.*0\.3562"):
        key_rate(point("qutrit", analysis="renyi-vn", alpha_minus_1=0.4))
    assert "0.4307" in refusal("run", *QUBIT, "--analysis=renyi-vn", "--alpha-minus-1=0.1,0.44")


@pytest.mark.parametrize("seed", [*range(4), 105, 136, 273])
def test_slice_of_the_seeded_sample_of_the_papers_protocols(seed):
    assert sampling.examine(sampling.paper_case(seed)).violations == []


# Among them are a profile, a global search, 1e18 rounds, 300 dB, each source and both comparisons.
@pytest.mark.parametrize("seed", [1, 2, 9, 16, 19, 27, 29, 37, 68, 77, 92, 116, 123, 143])
def test_slice_of_the_seeded_sample_of_real_links(seed):
    assert sampling.examine(sampling.link_case(seed)).violations == []


def test_the_seeded_sample_varies_every_key_of_a_real_link():
    links = [sampling.link_case(seed).points["the link"] for seed in range(300) if seed % 5]
    constant = {name for name in KEYS if len({getattr(link, name) for link in links}) == 1}
    assert constant <= set(FIRST_RELEASE_KEYS)


def test_the_seeded_sample_reports_a_wrong_order():
    points = {"near": point(*QUBIT, loss_db=0), "far": point(*QUBIT, loss_db=3)}
    [violation] = sampling.examine(
        sampling.Case(points, [sampling.Order("near", "far")])
    ).violations
    assert violation.startswith("near gives")
