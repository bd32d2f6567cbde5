"""Settings in a certificate, which an older version may have written."""

import json

import pytest

from qkdrate import InputError, Settings
from qkdrate.certificate import inputs as serialise
from tests.support import ROOT

CERTIFICATE = next(ROOT.glob("tests/data/release-0.1.0/certificates/six-state*"))
RELEASED = json.loads(CERTIFICATE.read_text())["inputs"]


def test_every_released_key_is_required():
    assert len(RELEASED) == 28
    for key in RELEASED:
        with pytest.raises(InputError, match=f"lack the key {key}"):
            serialise.settings_from_json({k: v for k, v in RELEASED.items() if k != key})


def test_a_later_key_has_its_default():
    read = serialise.settings_to_json(serialise.settings_from_json(RELEASED))
    defaults = serialise.settings_to_json(Settings("six-state"))
    assert {"qber", "statistics", "g2"} < set(read) - set(RELEASED)
    assert read == defaults | RELEASED


def test_an_unknown_key_is_refused():
    with pytest.raises(InputError, match="unknown key, 'colour'"):
        serialise.settings_from_json(RELEASED | {"colour": "red"})
