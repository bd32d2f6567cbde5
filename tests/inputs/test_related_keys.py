"""Keys that exclude each other, need a partner, or replace one in a file."""

from pathlib import Path

import pytest

from qkdrate import InputError, Settings
from tests.physics import point
from tests.support import refusal

HERTZ = {"repetition_rate_hz": 1e8}
PASS = {"loss_profile": "pass.csv"}
PASSIVE = {"detection": "passive"}


@pytest.fixture(autouse=True)
def beside_a_profile(in_empty_folder):
    Path("pass.csv").write_text("time_s,loss_db\n0,20\n1,10\n2,20\n")


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"qber": 0.01, "depolarization": 0.02}, "qber depolarization"),
        ({"rounds": 10**9, "duration_s": 5} | HERTZ, "rounds duration_s"),
        ({"rounds": 10**9, "block_size": 10**6}, "rounds block_size"),
        ({"duration_s": 5, "block_size": 10**6} | HERTZ, "duration_s block_size"),
        ({"rounds": 10**9} | PASS | HERTZ, "rounds loss_profile"),
        ({"duration_s": 5} | PASS | HERTZ, "duration_s loss_profile"),
        (
            {"dark_count_rate_hz": 100, "dark_count_probability": 1e-6} | HERTZ,
            "dark_count_rate_hz dark_count_probability",
        ),
        ({"duration_s": 5}, "duration_s repetition_rate_hz"),
        ({"dead_time_s": 1e-6}, "dead_time_s repetition_rate_hz"),
        (PASS, "loss_profile repetition_rate_hz"),
        ({"dark_count_rate_hz": 100}, "dark_count_rate_hz gate_s repetition_rate_hz"),
        ({"gate_s": 1e-9}, "gate_s dark_count_rate_hz"),
        ({"gate_s": 1e-6, "dark_count_rate_hz": 1} | HERTZ, "gate_s repetition_rate_hz"),
        ({"profile_limit_db": 30}, "profile_limit_db loss_profile"),
        ({"profile_limit_db": 5} | PASS | HERTZ, "profile_limit_db loss_profile"),
        ({"g2": 0.1}, "g2 sub-poisson"),
        ({"source": "sub-poisson", "intensities": "0.1"}, "g2 sub-poisson"),
        ({"source": "sub-poisson", "g2": 0.1}, "intensities sub-poisson"),
        ({"source": "single", "intensity_tolerance": 0.1}, "intensity_tolerance source"),
        ({"efficiency_mismatch": 0.1}, "efficiency_mismatch passive squashing"),
        ({"dark_counts": "bounded"}, "dark_counts passive"),
        ({"x_basis_probability": 0.5} | PASSIVE, "x_basis_probability active"),
        ({"afterpulse_probability": 0.01} | PASSIVE, "afterpulse_probability dark_counts"),
        ({"generation_intensity_probabilities": "0.5 0.5"}, "generation_intensity intensities"),
        ({"statistics": "all", "analysis": "renyi-vn"}, "statistics renyi-vn"),
        ({"statistics": "all", "tradeoff": "surrogate"}, "statistics surrogate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_message_names_both_keys(keys, named):
    keys = {"protocol": "qubit-bb84", "source": "poisson"} | keys
    Path("link.yaml").write_text("".join(f"{name}: {value}\n" for name, value in keys.items()))
    options = [f"--{name.replace('_', '-')}={value}" for name, value in keys.items()]
    with pytest.raises(InputError) as caught:
        Settings(**keys)
    from_file = refusal("run", "link.yaml")
    for message in (str(caught.value), from_file, refusal("run", "qubit-bb84", *options)):
        assert all(word in message for word in named.split()), message
    assert "link.yaml, line" in from_file


def test_rounds_of_the_default_value_also_exclude_a_duration():
    options = ["--rounds=1e10", "--duration-s=5", "--repetition-rate-hz=1e8"]
    assert "duration_s and rounds both" in refusal("run", "qubit-bb84", *options)


def test_active_detection_of_pulses_needs_a_squashing_map():
    message = refusal("run", "six-state", "--source=poisson")
    assert "squashing map" in message
    assert "detection passive" in message


@pytest.mark.parametrize(
    ("in_file", "options"),
    [
        ("depolarization: 0.02", {"qber": 0.03}),
        ("qber: 0.03", {"depolarization": 0.02}),
        ("qber: 0.03", {"depolarization": 0}),
        ("rounds: 1e9", {"duration_s": 5}),
        ("rounds: 1e9", {"block_size": 10**6}),
        ("rounds: 1e9", PASS),
        ("duration_s: 5", {"rounds": 10**10}),
        ("block_size: 1e6", {"duration_s": 5}),
        ("dark_count_probability: 1e-6", {"dark_count_rate_hz": 100}),
        ("dark_count_rate_hz: 100", {"dark_count_probability": 1e-6}),
        ("dark_count_rate_hz: 100\ngate_s: 1e-9", {"dark_count_probability": 1e-6}),
        ("distance_km: 50\nattenuation_db_per_km: 0.3", {"loss_db": 3}),
    ],
    ids=str,
)
def test_an_option_replaces_the_files_way_of_saying_the_same(in_file, options):
    Path("link.yaml").write_text(f"protocol: qubit-bb84\nrepetition_rate_hz: 1e8\n{in_file}\n")
    assert point("link.yaml", **options) == Settings("qubit-bb84", **options, **HERTZ)


def test_a_channels_profile_replaces_the_protocols_rounds_but_yields_to_no_option():
    assert point("qubit-bb84", "leo-pass").loss_profile
    for option in ("--rounds=1e9", "--duration-s=5", "--block-size=1e6"):
        message = refusal("run", "qubit-bb84", "leo-pass", option)
        assert "loss_profile" in message
        assert "both set the number of rounds" in message
    assert point("qubit-bb84", "leo-pass", loss_profile="none", duration_s=5).duration_s == 5
