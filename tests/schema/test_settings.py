"""Settings check and normalise themselves, and survive a trip through JSON."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qkdrate
from qkdrate import InputError, Settings, load_settings
from qkdrate.certificate.inputs import settings_from_json, settings_to_json
from qkdrate.settings import DEFAULTS, KEYS
from tests.support import CUSTOM_BB84


@pytest.mark.parametrize(
    ("name", "written", "value"),
    [
        *(
            ("rounds", text, 10**10)
            for text in ("1e+10", "1E10", "10^10", "10**10", "10_000_000_000", "1×10^10", 1e10)
        ),
        ("rounds", "10^18 - 1", 10**18 - 1),
        ("rounds", "999999999999999999", 10**18 - 1),
        ("rounds", np.int64(7), 7),
        ("eps_secure", "3*10^-8", 3e-8),
        ("eps_secure", "1e-300", 1e-300),
        ("misalignment_rad", "asin(0.1)", pytest.approx(math.asin(0.1), rel=1e-15)),
        ("loss_db", np.float64(1000), 1000.0),
        ("gamma", " Auto", None),
        ("analysis", "Renyi_VN", "renyi-vn"),
        ("optimize_intensities", "Yes", True),
        ("intensities", "0.5 0.1 0", (0.5, 0.1, 0.0)),
        ("intensities", np.array([0.5, 0]), (0.5, 0.0)),
        ("intensities", 0.5, (0.5,)),
        ("key_photon_numbers", [1, 0], (0, 1)),
    ],
)
def test_values_are_normalised(name, written, value):
    found = getattr(Settings("decoy-bb84", **{name: written}), name)
    assert found == value
    assert type(found).__module__ == "builtins"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"f_ec": 0.9}, "f_ec: must be at least 1"),
        ({"dark_count_probability": 100}, "dark_count_probability: .*not a percentage"),
        ({"depolarization": "1 dB"}, "depolarization: .*wrong unit; use %"),
        ({"rounds": 1.5}, "rounds: must be a whole number"),
        ({"rounds": 10**18 + 1}, "rounds: must be a whole number"),
        ({"rounds": "9^9^9"}, "rounds: .*not a number"),
        ({"rounds": "1e999999999"}, "rounds: .*not a finite number"),
        ({"rounds": True}, "rounds: True is not a number"),
        ({"loss_db": math.nan}, "loss_db: must be"),
        ({"loss_db": -1}, "loss_db: must be at least 0"),
        ({"loss_db": "2j"}, "loss_db: .*not a real number"),
        ({"loss_db": ""}, "loss_db: has no value"),
        ({"loss_db": "-"}, "loss_db: .*not a number"),
        ({"gamma": 1}, "gamma: must be above 0 and below 1"),
        ({"eps_secure": 0}, "eps_secure: must be"),
        ({"analysis": "renyl"}, "did you mean renyi"),
        ({"alpha_minus_1": 0.5}, "alpha_minus_1 must be below 0.5"),
        ({"acceptance": "variable"}, "variable needs analysis renyi"),
        ({"analysis": "renyi", "tradeoff": "surrogate"}, "surrogate needs analysis geat"),
        ({"solver": "frank-wolfe"}, "needs tradeoff surrogate"),
        ({"intensities": [0, 0.5]}, "intensities must start with the signal"),
        ({"intensities": [0.5, 0.5]}, "intensities: must be distinct"),
        ({"intensities": [1, 2, 3, 4, 5, 6, 7]}, "intensities: must be 1 to 6"),
        ({"intensity_probabilities": [0.5, 0.5]}, "one entry for each"),
        ({"intensity_probabilities": [0.33, 0.33, 0.33]}, "add up to 1, not 0.99"),
        ({"photon_cutoff": 1, "key_photon_numbers": [1, 2]}, "at most photon_cutoff"),
        ({"splitting_ratio": 0.5}, "splitting_ratio needs detection passive"),
        ({"loss_db": 1, "distance_km": 5}, "give only one"),
        ({"distance_km": 6000}, "at most 1000 dB"),
        ({"source": "single"}, "source must be poisson for protocol decoy-bb84"),
        ({"protocol": "six-state", "detection": "passive"}, "detection needs protocol decoy"),
        ({"protocol": "six-state", "analysis": "asymptotic-two-step"}, "needs protocol decoy"),
        ({"protocol": "custom"}, "custom needs signals"),
    ],
)
def test_bad_values_are_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        Settings(**{"protocol": "decoy-bb84"} | values)


def test_every_default_passes_its_own_check():
    for name, key in KEYS.items():
        if name != "protocol":
            assert key.parse(DEFAULTS[name]) == DEFAULTS[name]


@given(st.lists(st.floats(1e-6, 1), min_size=3, max_size=3), st.floats(-9e-7, 0))
def test_probabilities_are_normalised_once(weights, error):
    probabilities = [weight / sum(weights) * (1 + error) for weight in weights]
    settings = Settings("decoy-bb84", intensity_probabilities=probabilities)
    assert math.fsum(settings.intensity_probabilities) == pytest.approx(1, abs=1e-15)
    assert replace(settings) == settings


@pytest.fixture
def custom(tmp_path):
    path = tmp_path / "custom.yaml"
    path.write_text(CUSTOM_BB84 + "kraus: [[[1, 0], [0, exp(0.1j)]]]\nrounds: 10^18 - 1\n")
    return load_settings(path)[0]


def test_json_and_pickle_round_trips(custom):
    for settings in (custom, Settings("decoy-bb84", distance_km=1 / 3, gamma=0.1)):
        assert settings_from_json(json.loads(json.dumps(settings_to_json(settings)))) == settings
        assert replace(pickle.loads(pickle.dumps(settings))) == settings


def test_a_protocol_built_in_python_is_checked_too(custom):
    twice = replace(custom.custom, signals=custom.custom.signals * 2)
    with pytest.raises(InputError, match="signals: 'H' appears 2 times"):
        Settings("custom", custom=twice)


def test_json_is_strict(custom):
    good = settings_to_json(custom)
    for bad, message in (
        ([good], "must be a JSON object"),
        (good | {"colour": 1}, "unknown key"),
        ({name: value for name, value in good.items() if name != "f_ec"}, "lack the key f_ec"),
        (good | {"rounds": "1e6"}, "must be written as 1000000"),
        (good | {"optimize_intensities": 0}, "must be written as False"),
    ):
        with pytest.raises(InputError, match=message):
            settings_from_json(bad)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=6,
)


@given(st.sampled_from(list(DEFAULTS)), JSON)
def test_any_json_value_is_kept_or_refused(name, value):
    data = settings_to_json(Settings("decoy-bb84")) | {name: value}
    try:
        settings = settings_from_json(data)
    except InputError:
        return
    assert settings_to_json(settings) == data


def test_every_public_name_resolves():
    assert all(getattr(qkdrate, name) for name in qkdrate.__all__)
    assert not hasattr(qkdrate, "nothing")
