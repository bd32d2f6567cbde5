"""Finite-size rates, with γ and α searched, against values from other programs.

`data/rates.csv` comes from a separate program that reduces BB84 by symmetry to closed forms. Its
`exact` rows with unique or variable acceptance are true maxima, so that more would be unsound. Its
entrywise and `surrogate` rows are achievable values, and not maxima.
"""

from dataclasses import replace
from functools import cache

import pytest

from qkdrate import Settings, key_rate, verify_certificate, write_certificate
from tests.physics import rate
from tests.support import ROOT, rows_of

ROWS = rows_of(ROOT / "tests" / "data" / "rates.csv")
FOUND = ("key_rate", "gamma", "alpha_minus_1")
computed = cache(key_rate)


def settings_of(row):
    return Settings(**{key: cell for key, cell in row.items() if cell and key not in FOUND})


REFERENCE = {settings_of(row): float(row["key_rate"]) for row in ROWS}


def label(s):
    return f"{s.protocol}-{s.loss_db:g}dB-{s.rounds:.0e}-{s.analysis}-{s.tradeoff}-{s.acceptance}"


@pytest.mark.parametrize("settings", REFERENCE, ids=label)
def test_reference_row_is_met_and_its_certificate_verifies(settings, tmp_path):
    result, expected = computed(settings), REFERENCE[settings]
    found, qubit = result.key_rate, settings.protocol == "qubit-bb84"
    assert result.status == ("ok" if found else "no-key")
    if settings.tradeoff == "surrogate":
        assert (0.9 if qubit else 0.85) * expected <= found
        assert found < REFERENCE[replace(settings, tradeoff="exact")]
        assert expected or found == 0
    elif settings.acceptance == "entrywise":
        ideal = "unique" if settings.analysis == "geat" else "variable"
        assert 0.98 * expected <= found < REFERENCE[replace(settings, acceptance=ideal)]
    else:
        assert 0.99 * expected <= found <= 1.002 * expected
    assert (result.certified_gap or 0) < 1e-4
    checked = verify_certificate(write_certificate(result, tmp_path))
    assert checked.key_length == result.key_length


# Complementarity rates quoted from Kamin, Burniston and Tan, arXiv:2504.12248.
@pytest.mark.parametrize(
    ("rounds", "loss_db", "signal", "complementarity"),
    [(1e6, 10, None, 0.0163903), (1e8, 0, None, 0.649213), (1e10, 20, 0.725, 0.000237905)],
)
def test_variable_length_rate_beats_complementarity(rounds, loss_db, signal, complementarity):
    keys = {"analysis": "renyi", "acceptance": "variable", "eps_secure": 1e-80, "f_ec": 1.1}
    if signal:
        keys |= {"misalignment_rad": 0.03, "intensities": [signal, 0.02, 0.001], "photon_cutoff": 8}
    else:
        keys |= {"depolarization": 0.03}
    protocol = "decoy-bb84" if signal else "qubit-bb84"
    assert rate(protocol, rounds=rounds, loss_db=loss_db, **keys) >= complementarity
