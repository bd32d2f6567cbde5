"""Rates of real sources and receivers, with γ and α searched, against `data/links.csv`.

Its active rows come from a separate program for symmetric BB84, which has no Choi matrices. Its
passive rows come from a separate model of the receivers. A rate well above either is unsound.
"""

import pytest

from qkdrate import key_rate, verify_certificate, write_certificate
from tests.physics import point, rate
from tests.support import ROOT, rows_of

DATA = ROOT / "tests" / "data"
LEAST_SHARE = {"active": 0.99, "passive": 0.98}


@pytest.mark.parametrize("row", rows_of(DATA / "links.csv"))
def test_reference_link_is_met_and_its_certificate_verifies(row, tmp_path):
    keys = {name: cell for name, cell in row.items() if cell}
    config, expected = keys.pop("config"), float(keys.pop("key_rate"))
    config = DATA / config if config.endswith(".yaml") else config
    result = key_rate(point(config, analysis="renyi", **keys))
    assert LEAST_SHARE[row["detection"]] * expected <= result.key_rate <= 1.003 * expected
    assert verify_certificate(write_certificate(result, tmp_path)).key_length == result.key_length


def test_b92_with_noisy_signals():
    keys = {"analysis": "asymptotic", "f_ec": 1}
    assert rate(DATA / "noisy-b92.yaml", loss_db=3, **keys) == pytest.approx(0.025748, abs=1e-6)
    assert rate(DATA / "noisy-b92.yaml", loss_db=10, **keys) == 0
