"""Values with units, and sweeps of vector keys."""

import math
import warnings

import numpy as np
import pytest

from qkdrate import InputError, Settings, load_settings, read_table
from qkdrate.errors import InputWarning
from qkdrate.settings import KEYS


def values(name, typed, warning=None):
    """The values of a key in a sweep, which must warn as given or not at all."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        points = load_settings("decoy-bb84", "fibre-apd", **{name: typed})
    said = " ".join(str(item.message) for item in caught)
    assert warning in said if warning else not said
    return [getattr(point, name) for point in points]


@pytest.mark.parametrize(
    ("name", "typed", "number"),
    [
        ("dead_time_s", "50 ns", 5e-8),
        ("dead_time_s", "1.1µs", 1.1e-6),
        ("dead_time_s", "1.1 μs", 1.1e-6),
        ("dead_time_s", "22 nS", 2.2e-8),
        ("gate_s", "350\xa0ps", 3.5e-10),
        ("duration_s", "1.5 min", 90),
        ("repetition_rate_hz", "0.625 GHz", 625e6),
        ("repetition_rate_hz", "80 Mhz", 8e7),
        ("dark_count_rate_hz", "1.1 kcps", 1100),
        ("dark_count_rate_hz", "100/s", 100),
        ("distance_km", "80 km", 80),
        ("distance_km", "700 m", 0.7),
        ("loss_db", "3db", 3),
        ("attenuation_db_per_km", "0.2 dB/km", 0.2),
        ("attenuation_db_per_km", "1.7e-4 dB / m", 0.17),
        ("qber", "1.1%", 0.011),
        ("detector_efficiency", "57 %", 0.57),
        ("misalignment_rad", "30°", math.pi / 6),
        ("misalignment_rad", "-180 degrees", -math.pi),
        ("misalignment_rad", "pi/8 rad", math.pi / 8),
        ("misalignment_rad", "1/pi", 1 / math.pi),
        ("block_size", "1.5 Mbit", 1_500_000),
        ("intensity_probabilities", "70 % 20 % 10 %", (0.7, 0.2, 0.1)),
        ("intensity_probabilities", ["70%", "20%", "10%"], (0.7, 0.2, 0.1)),
    ],
)
def test_a_unit_gives_exactly_the_plain_number(name, typed, number):
    assert values(name, typed) == [number]
    base = {"repetition_rate_hz": 1e8, "dark_count_rate_hz": 1}
    assert Settings("decoy-bb84", **base | {name: typed}) == Settings(
        "decoy-bb84", **base | {name: number}
    )


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("loss_db", "3 dBm"),
        ("loss_db", "80 km"),
        ("loss_db", "0:30:10 km"),
        ("distance_km", "50%"),
        ("distance_km", "5 Mm"),
        ("distance_km", "5 M"),
        ("dead_time_s", "1 Ms"),
        ("dead_time_s", "1 GHz"),
        ("repetition_rate_hz", "100 mHz"),
        ("dark_count_rate_hz", "1 mhz"),
        ("attenuation_db_per_km", "0.2 dB"),
        ("detector_efficiency", "0.5 dB"),
        ("misalignment_rad", "1%"),
        ("dark_count_rate_hz", "100 s^-1"),
    ],
)
def test_a_wrong_unit_is_refused_with_the_right_ones(name, typed):
    with pytest.raises(InputError) as refusal:
        values(name, typed)
    assert ", ".join(KEYS[name].units) in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("dead_time_s", "10:30:10 ns", [1e-8, 2e-8, 3e-8]),
        ("dead_time_s", "0:1us:500ns", [0, 5e-7, 1e-6]),
        ("dead_time_s", "1:100:x10 ns", [1e-9, 1e-8, 1e-7]),
        ("dead_time_s", "10 ns:1 us:x10", [1e-8, 1e-7, 1e-6]),
        ("qber", "1%:3%:1%", [0.01, 0.02, 0.03]),
        ("qber", "0, 1%,2%", [0, 0.01, 0.02]),
        ("loss_db", "0,10 dB", [0, 10]),
        ("misalignment_rad", "0,45deg", [0, math.pi / 4]),
        ("distance_km", ["500 m", "2 km"], [0.5, 2]),
        ("misalignment_rad", "0:90:45 deg", [0, math.pi / 4, math.pi / 2]),
    ],
)
def test_units_in_sweeps(name, typed, expected):
    assert values(name, typed) == expected


@pytest.mark.parametrize(
    ("name", "typed", "warning"),
    [
        ("dark_count_rate_hz", "1, 2, 5 kHz", "1 kHz, 2 kHz, 5 kHz"),
        ("dark_count_rate_hz", ["1", "5 kHz"], "1 kHz, 5 kHz"),
        ("dark_count_rate_hz", "0,5 kHz", "0.5 kHz"),
        ("dark_count_rate_hz", "2.500 Hz", "2500"),
        ("dark_count_rate_hz", "1 mHz", "millihertz"),
        ("attenuation_db_per_km", "0,2 dB/km", "0.2 dB/km"),
        ("qber", "0,5%", "0.5%"),
        ("loss_db", "12,5 dB", "12.5 dB"),
        ("loss_db", "30-20 dB", "20:30:STEP"),
        ("distance_km", "25/50 km", "25,50"),
    ],
)
def test_slips_are_noticed_with_a_unit_too(name, typed, warning):
    assert values(name, typed, warning)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("dead_time_s", "10,20,50 ns", "10 ns, 20 ns, 50 ns"),
        ("dead_time_s", "10-50 ns", "10:50:STEP ns"),
        ("dead_time_s", "0:50 ns:10", "parts with a unit and parts without"),
        ("qber", "1,5%", "1.5%"),
        ("qber", "0.01+1%", "sum with one unit"),
        ("qber", "3% ± 1%", "error bar"),
        ("dark_count_rate_hz", "1,000 Hz", "1000 Hz"),
        ("distance_km", "25/50/100 km", "25,50,100"),
        ("rounds", "10 G", "plain number"),
        ("intensities", "[0.5, [0.1, 0.2], 0]", "mixes numbers and lists"),
        ("intensities", [0.5, [0.1, 0.2], 0], "mixes numbers and lists"),
        ("intensities", "[[0.5, 0.1, 0], [0.6, 0.1]", "bracket"),
    ],
)
def test_doubtful_values_are_refused(name, typed, message):
    with pytest.raises(InputError) as refusal:
        values(name, typed)
    assert message in str(refusal.value)


def test_units_in_a_file(tmp_path):
    path = tmp_path / "link.yaml"
    path.write_text("distance_km: [500 m, 80 km]\nqber: 1%\n")
    assert load_settings("six-state", path) == load_settings(
        "six-state", distance_km=[0.5, 80], qber=0.01
    )
    path.write_text("loss_db: 2,5 dB\n")
    with pytest.raises(InputError, match=r"ambiguous: write 2\.5 dB"):
        load_settings("six-state", path)


def test_units_in_the_cells_of_a_table(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text(
        "protocol;key_rate;loss_db;qber;intensity_probabilities\n"
        "decoy-bb84;0,1;2,5 dB;1,50 %;70,5% 19,5% 10%\n"
    )
    [row] = read_table(path)
    assert row.settings == Settings(
        "decoy-bb84", loss_db=2.5, qber=0.015, intensity_probabilities=(0.705, 0.195, 0.1)
    )


VECTORS = [(0.5, 0.1, 0), (0.6, 0.2, 0.01)]


@pytest.mark.parametrize(
    "typed",
    [
        VECTORS,
        np.array(VECTORS),
        "[[0.5,0.1,0],[0.6,0.2,0.01]]",
        "[0.5, 0.1, 0], [0.6 0.2 0.01]",
    ],
)
def test_a_list_of_lists_sweeps_a_vector(typed):
    assert values("intensities", typed) == VECTORS


def test_words_may_stand_among_the_vectors():
    swept = values("generation_intensity_probabilities", "[signal, [80%, 20%, 0]]")
    assert swept == ["signal", (0.8, 0.2, 0)]


def test_a_file_sweeps_vectors_and_their_slips_are_noticed(tmp_path):
    path = tmp_path / "protocol.yaml"
    start = "protocol: decoy-bb84\nintensities:\n  - [0.5, 0.1, 0]\n"
    path.write_text(start + "  - [0.6, 0.2, 0.01]\n")
    assert [point.intensities for point in load_settings(path)] == VECTORS
    path.write_text(start + "  - [1,5, 0]\n")
    with pytest.warns(InputWarning, match=r"1\.5,0"):
        load_settings(path)


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [({"dark_count_rate_hz": "50 mHz"}, "millihertz"), ({"distance_km": "1.500 m"}, "1500")],
)
def test_settings_doubt_what_a_config_would(keys, doubt):
    with pytest.warns(InputWarning, match=doubt):
        Settings("qubit-bb84", repetition_rate_hz="1 GHz", **keys)


def test_a_decimal_comma_before_a_unit_gets_a_warning():
    assert values("distance_km", "1,5 km", "did you mean 1.5 km") == [1, 5]
    assert values("distance_km", "25,50 km") == [25, 50]
