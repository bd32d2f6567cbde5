"""Ranges whose steps are a factor."""

import pytest

from qkdrate import InputError, load_settings


def values(key, written):
    return [getattr(point, key) for point in load_settings("qubit-bb84", **{key: written})]


@pytest.mark.parametrize(
    ("key", "written", "expected"),
    [
        ("rounds", "1e6:1e9:x10", [10**6, 10**7, 10**8, 10**9]),
        ("rounds", "1e6 : 5e8 : *10, 7", [10**6, 10**7, 10**8, 7]),
        ("rounds", "1:1e18:x3", [3**power for power in range(38)]),
        ("rounds", "1e4:1e6:×10^0.5", [10**4, 31623, 10**5, 316228, 10**6]),
        ("rounds", "1:3:x1.2", [1, 2, 3]),
        ("rounds", "5:5:x2", [5]),
        ("eps_secure", "1e-6:1e-12:x1000", [1e-6, 1e-9, 1e-12]),
        ("eps_secure", "1e-6:1e-12:x1e-3", [1e-6, 1e-9, 1e-12]),
        ("depolarization", "0.003:0.3:x10", [0.003, 0.03, 0.3]),
    ],
)
def test_values_are_exact(key, written, expected):
    assert values(key, written) == expected


def test_a_rounded_factor_lands_on_the_powers_of_ten():
    assert values("rounds", "1e12:1e18:xsqrt(10)")[::2] == [10**power for power in range(12, 19)]


def test_a_config_file_takes_one(tmp_path):
    (tmp_path / "p.yaml").write_text("protocol: qubit-bb84\nrounds: 1e6:1e8:*10\n")
    assert [point.rounds for point in load_settings(tmp_path / "p.yaml")] == [1e6, 1e7, 1e8]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("1e6:1e12:10", "limit of 100000 points; for steps by a factor, write '1e6:1e12:x10'"),
        ("1e6:1e12:1e6", "write '1e6:1e12:x10'"),
        ("0:1e12:x10", "ends above 0"),
        ("1e6:1e12:x1", "factor above 1"),
        ("1e6:1e12:x-10", "factor above 1"),
        ("1e6:1e7:x100", "does not fit"),
        ("1e6:1e12:x1.00001", "limit of 100000 points"),
        ("1e6:1e12:x", "is not a number"),
    ],
)
def test_bad_ranges_get_a_message(written, message):
    with pytest.raises(InputError, match=message):
        values("rounds", written)
