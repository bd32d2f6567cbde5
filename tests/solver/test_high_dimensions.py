"""Qudits, whose large matrices take other code paths, against closed forms."""

import math

import pytest
import yaml

from qkdrate import key_rate, load_settings
from scripts.benchmarks.qudits import all_bases, two_bases

DEPOLARIZATION = 0.05


def asymptotic_rate(protocol, folder):
    path = folder / "qudit.yaml"
    path.write_text(yaml.safe_dump(protocol))
    (settings,) = load_settings(path, analysis="asymptotic", depolarization=DEPOLARIZATION, f_ec=1)
    return key_rate(settings).key_rate


def entropy(likeliest, others):
    """That of one outcome and so many equally likely `others`."""
    return -likeliest * math.log2(likeliest) - (1 - likeliest) * math.log2((1 - likeliest) / others)


def test_two_bases_in_dimension_seven(tmp_path):
    """Bit errors and phase errors each cost their entropy."""
    expected = math.log2(7) - 2 * entropy(1 - DEPOLARIZATION * 6 / 7, 6)
    assert expected == pytest.approx(2.075302, abs=1e-6)
    assert expected - 1e-5 < asymptotic_rate(two_bases(7), tmp_path) <= expected


def test_all_four_bases_in_dimension_three(tmp_path):
    """The tests fix the whole channel, so the key is its coherent information, less sifting."""
    expected = (math.log2(3) - entropy(1 - DEPOLARIZATION * 8 / 9, 8)) / 4
    assert expected - 1e-5 < asymptotic_rate(all_bases(3), tmp_path) <= expected
