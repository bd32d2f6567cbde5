"""The analysis `complementarity`, against published rates and forecasts in closed form."""

import math

import pytest

from qkdrate import InputError, Settings, key_rate
from qkdrate.methods.complementarity.decoy import decoy_key_length
from tests.methods.test_decoy_formula import best_length, expected_counts
from tests.physics import binary_entropy, point, rate
from tests.support import ROOT, rows_of

BEST = [
    {name: float(cell) for name, cell in row.items()}
    for row in rows_of(ROOT / "tests/data/best.csv")
]
GLOBAL = {"analysis": "complementarity", "optimize_intensities": "global"}
PUBLISHED_LINK = {"depolarization": 0.03, "eps_secure": 1e-80, "f_ec": 1.1}


# From the data of Kamin, Burniston and Tan (arXiv:2504.12248; MIT licence, © Open-QKD-Security).
@pytest.mark.parametrize(
    ("rounds", "loss_db", "published"),
    [(1e6, 0, 0.422951), (1e6, 10, 0.0163903), (1e8, 10, 0.0577841), (1e10, 0, 0.676966)],
)
def test_published_qubit_rates_are_reached(rounds, loss_db, published):
    settings = Settings("qubit-bb84", rounds, "complementarity", loss_db=loss_db, **PUBLISHED_LINK)
    limit = 10 ** (-loss_db / 10) * (1 - 2.1 * binary_entropy(0.015))
    assert 0.97 * published <= key_rate(settings).key_rate < limit


@pytest.mark.parametrize("row", BEST, ids=lambda row: f"{row['rounds']:g}-{row['loss_db']:g}dB")
def test_the_textbook_lengths_are_reached_below_the_asymptotic_rate(row):
    link = {name: value for name, value in row.items() if not name.endswith("key_length")}
    found = key_rate(point("lim-2014", **GLOBAL, **link))
    assert 0.97 <= found.key_length / row["textbook_key_length"] < 1.02
    devices = {name: found.used(name) for name in ("intensities", "intensity_probabilities")}
    assert found.key_rate < rate("lim-2014", analysis="asymptotic", **devices, **link)


@pytest.mark.parametrize("intensities", [(0.5, 0.1), (0.5, 0.1, 0)])
def test_the_asymptotic_rate_is_approached_from_below(intensities):
    # Without noise, only single photons count, and μ = 1 is best.
    found = key_rate(Settings("decoy-bb84", 1e18, loss_db=10, intensities=intensities, **GLOBAL))
    assert 0.97 < found.key_rate / (0.1 / math.e) < 1
    assert found.intensities[0] == pytest.approx(1, abs=0.1)


def test_the_search_with_one_decoy_matches_another_optimiser():
    link = {"rounds": 1e9, "loss_db": 30, "dark_count_probability": 1e-6, "qber": 0.01}
    found = key_rate(Settings("decoy-bb84", intensities=(0.5, 0), **GLOBAL, **link))
    assert found.key_length == pytest.approx(best_length(2, **link), rel=0.01)


@pytest.mark.parametrize("protocol", ["decoy-bb84", "lim-2014"])
@pytest.mark.parametrize(("shares", "dark"), [((0.9, 0.09, 0.01), 0), ((0.3, 0.4, 0.3), 1e-3)])
def test_the_formula_gets_the_counts_of_decoys_in_both_bases(protocol, shares, dark):
    link = {"rounds": 1e13, "loss_db": 16, "dark_count_probability": dark, "qber": 0.01}
    means = (0.5, 0.2, 0)
    devices = {"gamma": 0.3, "intensities": means, "intensity_probabilities": shares}
    found = key_rate(point(protocol, analysis="complementarity", **devices, **link))
    by_hand = decoy_key_length(expected_counts(means, shares, 0.3, **link), 1.16, 1e-8)
    assert found.terms.total * 1e13 == pytest.approx(by_hand.total, rel=1e-9)


def test_the_intensities_may_come_in_any_order():
    one, other = (
        rate("decoy-bb84", analysis="complementarity", qber=0.01, intensities=means)
        for means in ("0.5,0.1,0", "0.1,0,0.5")
    )
    assert 0 < one == pytest.approx(other, rel=1e-6)


def test_a_block_of_sifted_bits_is_that_of_its_rounds():
    fixed = {"analysis": "complementarity", "gamma": 0.2, "loss_db": 20, "qber": 0.01}
    by_bits = key_rate(point("lim-2014", block_size=1e6, **fixed))
    by_rounds = key_rate(point("lim-2014", rounds=by_bits.rounds, **fixed))
    assert by_bits.key_length == pytest.approx(by_rounds.key_length, abs=1)
    assert by_rounds.sifted_bits == 10**6


@pytest.mark.parametrize(
    ("config", "keys", "message"),
    [
        ("six-state", {}, "needs protocol qubit-bb84 or decoy-bb84"),
        ("three-state", {}, "needs protocol qubit-bb84 or decoy-bb84"),
        ("quantum-dot", {}, "source must be single or poisson"),
        ("qubit-bb84", {"leak_probability": 1e-9}, "leak_probability must be 0"),
        ("lim-2014", {"intensity_tolerance": 0.01}, "intensity_tolerance must be 0"),
        ("lim-2014", {"detection": "passive"}, "detection must be active"),
        ("lim-2014", {"efficiency_mismatch": 0.1}, "efficiency_mismatch needs detection passive"),
        ("lim-2014", {"key_photon_numbers": "0,1,2"}, "key_photon_numbers must be 0,1"),
        ("lim-2014", {"generation_intensity_probabilities": "0.8,0.1,0.1"}, "must be same"),
        ("decoy-bb84", {"intensities": "0.5"}, "two or three"),
        ("decoy-bb84", {"intensities": "0.5,0.2,0.1,0"}, "two or three"),
        ("decoy-bb84", {"intensities": "0.5,0.3,0.2"}, "below the brightest"),
        ("decoy-bb84", {"intensities": "0.5,0"}, "above 0"),
    ],
)
def test_what_the_formulas_do_not_cover_is_refused(config, keys, message):
    with pytest.raises(InputError, match=message):
        point(config, analysis="complementarity", **keys)
