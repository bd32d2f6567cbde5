"""The global search of the intensities, against reference lengths and local searches.

`best_key_length` in `data/best.csv` is the best of twelve local searches by the first release.
"""

from dataclasses import replace

import numpy as np
import pytest

from qkdrate import key_rate, load_settings
from qkdrate.devices.sources.intensities import Angles
from qkdrate.search.ascent import ascend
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


def test_global_search_ignores_the_given_intensities():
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
