"""A certificate is written in format version 1 wherever that can hold it."""

import pytest

from qkdrate import verify_certificate, write_certificate
from tests.certificates import certificate, content, edited, result_of
from tests.physics import point
from tests.support import ROOT, refusal

RELEASED = content(next(ROOT.glob("tests/data/release-0.1.0/certificates/six-state*")))
DECOY = {"protocol": "decoy-bb84"}


@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("qubit-bb84", {}),
        ("six-state", {"analysis": "renyi", "acceptance": "variable"}),
        ("decoy-bb84", {"detection": "passive", "key_photon_numbers": [0, 1]}),
        ("decoy-bb84", {"source": "poisson", "statistics": "tests", "leak_probability": 0}),
        ("b92", {"name": "auto"}),
    ],
)
def test_a_released_point_keeps_the_released_form(tmp_path, config, keys):
    result = result_of(point(config, gamma=0.05, alpha_minus_1=1e-5, **keys))
    data = content(path := write_certificate(result, tmp_path))
    assert data["version"] == 1
    assert (list(data), list(data["inputs"])) == (list(RELEASED), list(RELEASED["inputs"]))
    assert verify_certificate(path).key_length == result.key_length > 0


@pytest.mark.parametrize(
    "keys",
    [
        {"analysis": "asymptotic"},
        {"acceptance": "threshold"},
        {"depolarization": 0, "qber": 0.01},
        {"source": "poisson"},
        {"statistics": "all"},
        {"name": "Lab 3", "loss_db": 1.25},  # a point of its own, since the cache ignores names
        {"leak_probability": 1e-6},
        {"x_basis_probability": 0.5},
        {"block_size": 10**8},
        {"x_basis_probability": "free"},
        DECOY | {"kraus": (((1, 0), (0, 0.99)),)},
    ],
    ids=str,
)
def test_anything_newer_is_version_2(tmp_path, keys):
    path = certificate(tmp_path, **keys)
    assert content(path)["version"] == 2
    assert verify_certificate(path).key_rate > 0
    assert "unknown key" in refusal("verify", edited(path, ("version", 1)))
