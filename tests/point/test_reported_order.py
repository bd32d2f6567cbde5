"""Searched intensities are reported with the signal first, and the decoys in descending order."""

from dataclasses import replace

import pytest

from qkdrate import key_rate, verify_certificate, write_certificate
from qkdrate.point.best import best_result
from tests.physics import point

GENERATION = "generation_intensity_probabilities"
UNSORTED = {"intensities": [0.1, 0.001, 0.5], "intensity_probabilities": [0.2, 0.1, 0.7]}
LINK = {"loss_db": 20, "qber": 0.01, "dark_count_probability": 1e-6, "optimize_intensities": True}


@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("lim-2014", UNSORTED),
        ("lim-2014", UNSORTED | {"acceptance": "entrywise", "intensity_tolerance": 0.02}),
        ("lim-2014", UNSORTED | {GENERATION: [0.2, 0.1, 0.7]}),
        ("weak-pulse-bb84", {"optimize_intensities": "global"}),
        ("decoy-bb84", {"intensities": [0.5, 0, 0.1]}),
    ],
)
def test_the_order_changes_but_not_the_protocol_or_its_key(tmp_path, config, keys):
    settings = point(config, **LINK | keys)
    found, reported = best_result(settings), key_rate(settings)
    assert reported.intensities != found.intensities
    _, *decoys = reported.intensities
    assert decoys == sorted(decoys, reverse=True)
    if settings.generation_intensity_probabilities == "signal":
        assert reported.intensities[0] == found.intensities[0]
    else:
        shares = reported.used(GENERATION) or reported.intensity_probabilities
        assert shares[0] == max(shares)

    def pairs(result):
        return sorted(zip(result.intensities, result.intensity_probabilities, strict=True))

    assert pairs(reported) == pairs(found)
    assert reported.key_rate == pytest.approx(found.key_rate, rel=1e-5)
    claim = verify_certificate(write_certificate(reported, tmp_path))
    assert claim.parameters["intensities"] == reported.intensities
    assert claim.key_length == reported.key_length


def test_the_reported_values_give_the_reported_key():
    searched = key_rate(point("lim-2014", **LINK | UNSORTED))
    values = {name: searched.used(name) for name in UNSORTED}
    fixed = key_rate(replace(searched.settings, optimize_intensities=False, **values))
    assert fixed.key_rate == pytest.approx(searched.key_rate, rel=1e-3)


def test_the_textbooks_signal_is_the_brightest():
    result = key_rate(point("lim-2014", analysis="complementarity", **LINK | UNSORTED))
    assert list(result.intensities) == sorted(result.intensities, reverse=True)


def test_an_intensity_that_generation_rounds_never_send_keeps_its_place():
    keys = {"intensities": [0.1, 0.001, 0.5], GENERATION: [0.2, 0, 0.8]}
    result = key_rate(point("lim-2014", **LINK | keys))
    assert result.intensities[0] > 0.3 > result.intensities[2]
    assert result.used(GENERATION)[1] == 0


def test_fixed_intensities_keep_the_users_order():
    assert key_rate(point("lim-2014", **UNSORTED)).intensities == (0.1, 0.001, 0.5)
