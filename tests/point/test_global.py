"""The global search of the intensities, against reference lengths and local searches.

`best_key_length` in `data/best.csv` is the best of twelve local searches by the first release.
"""

from dataclasses import replace

import numpy as np
import pytest

from qkdrate import key_rate, load_settings, verify_certificate, write_certificate
from qkdrate.forecast.sources.intensities import Angles
from qkdrate.optimise.ascent import ascend
from qkdrate.optimise.asymptotic import AsymptoticSearch
from scripts.searches import local_searches, seeded_link
from tests.support import ROOT, rows_of

ROWS = rows_of(ROOT / "tests" / "data" / "best.csv")
LINK_KEYS = ("rounds", "loss_db", "dark_count_probability", "qber")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['rounds']}-{row['loss_db']}dB")
def test_weak_pulse_config_reaches_the_best_known_length(row):
    (settings,) = load_settings("weak-pulse-bb84", **{key: row[key] for key in LINK_KEYS})
    assert key_rate(settings).key_length >= 0.995 * float(row["best_key_length"])


def test_global_search_escapes_a_local_optimum_near_the_loss_limit():
    link = seeded_link(0)
    poor, _, _, good, *_ = local_searches(link)
    found = key_rate(link).key_length
    assert found > 1.1 * key_rate(poor).key_length
    assert found > 0.995 * key_rate(good).key_length


def test_global_search_needs_no_good_intensities_to_start_from():
    (settings,) = load_settings("weak-pulse-bb84", loss_db=20, qber=0.01)
    hopeless = replace(settings, intensities=(2.0, 1.9, 1.8))
    assert key_rate(hopeless).key_length == key_rate(settings).key_length > 0


@pytest.mark.parametrize("shares", [(0.2, 0.5, 0.3), (0.6, 0.0, 0.4), (1e-4, 0.9, 0.0999)])
def test_angles_give_back_their_probabilities(shares):
    scale = Angles(shares)
    assert scale.value(scale.coordinates(shares)) == pytest.approx(shares)


@pytest.mark.parametrize(("rival", "end"), [(-0.5, 0.0), (100.0, 1.0)])
def test_an_ascent_is_given_up_only_far_below_its_rival(rival, end):
    box = np.array([-5.0]), np.array([5.0])
    parabola, slope = (lambda x: -(x[0] ** 2)), (lambda x: -2 * x)
    top = ascend(parabola, slope, np.ones(1), box, np.full(1, 2.0), tolerance=1e-9, record=rival)
    assert top == pytest.approx([end])


def test_a_quantum_dot_is_attenuated_where_its_pairs_outnumber_the_detections():
    (settings,) = load_settings("quantum-dot", loss_db=33, rounds=1e12)
    found = key_rate(settings)
    assert key_rate(replace(settings, optimize_intensities=False)).key_length == 0
    assert found.key_length > 0
    assert found.intensities[0] < settings.intensities[0] / 2


@pytest.mark.parametrize(
    "keys",
    [
        {"intensities": [0.04]},
        {"intensities": [0.002], "distance_km": 120},
        {"intensities": [0.6, 0.01, 0], "distance_km": 100, "intensity_tolerance": 0.6},
    ],
    ids=["no-decoy", "no-decoy-far", "wide-tolerance"],
)
def test_global_search_finds_key_that_needs_faint_pulses(keys):
    (settings,) = load_settings("weak-pulse-bb84", "fibre-snspd", **keys)
    local = key_rate(replace(settings, optimize_intensities=True))
    assert key_rate(settings).key_length >= 0.995 * local.key_length > 0


LIM_LINK = {
    "distance_km": 100,
    "detector_efficiency": 0.1,
    "dark_count_probability": 6e-7,
    "afterpulse_probability": 0.04,
    "qber": 0.005,
    "block_size": 1e7,
    "eps_secure": 1e-10,
}


@pytest.mark.parametrize(
    ("keys", "grid"),
    [
        ({}, None),
        ({}, (2, 2)),
        ({"intensities": [0.5, 0.15, 3], "photon_cutoff": 40}, None),
        ({"analysis": "complementarity", "intensities": [0.001, 0.15, 0.5]}, None),
    ],
    ids=["plain", "grid", "other-cutoff", "textbook"],
)
def test_global_search_never_ends_below_the_local_one(keys, grid, tmp_path):
    (local,) = load_settings("lim-2014", optimize_intensities=True, **LIM_LINK, **keys)
    settings = replace(local, optimize_intensities="global")
    found = key_rate(settings, grid)
    assert found.settings == settings
    assert found.key_rate >= key_rate(local, grid).key_rate > 0
    if found.witness:
        assert verify_certificate(write_certificate(found, tmp_path)).key_length == found.key_length


def test_a_local_optimum_is_adopted_where_the_global_search_fixes_other_values(
    monkeypatch, tmp_path
):
    """Asymptotically the probabilities of tests are fixed, under `global` at its first start."""
    (local,) = load_settings(
        "decoy-bb84", qber=0.01, analysis="asymptotic", optimize_intensities=True
    )
    summit = AsymptoticSearch.best
    monkeypatch.setattr(
        AsymptoticSearch,
        "best",
        lambda search, _=None: (
            search.space.starts()[0] if search.space.is_global else summit(search)
        ),
    )
    found = key_rate(replace(local, optimize_intensities="global"))
    assert found.key_rate == pytest.approx(key_rate(local).key_rate, rel=1e-6)
    assert verify_certificate(write_certificate(found, tmp_path)).key_rate == found.key_rate


def test_global_search_runs_from_values_that_no_local_search_can_start_from():
    keys = {"analysis": "complementarity", "intensities": [0.5, 0.4, 0.3], "loss_db": 10}
    assert key_rate(*load_settings("lim-2014", optimize_intensities="global", **keys)).key_rate > 0
