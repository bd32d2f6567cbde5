"""Closed forms and random objects that owe nothing to the code under test."""

import math

import numpy as np

from qkdrate import key_rate, load_settings
from qkdrate.config.parameters import Tuning
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.assembly import describe


def shannon(*probabilities):
    return -sum(p * math.log2(p) for p in probabilities if p > 0)


def binary_entropy(p):
    return shannon(p, 1 - p)


def gaussian(rng, *shape, real=False):
    return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))


def isometry(rng, rows, columns, real=False):
    return np.linalg.qr(gaussian(rng, rows, columns, real=real))[0]


def point(*configs, **keys):
    (settings,) = load_settings(*configs, **keys)
    return settings


def description_of(settings, arithmetic=FLOATS):
    """The devices at the values that the settings fix, or from which a search would start."""
    return describe(settings, Tuning({p.name: p.value for p in settings.parameters()}), arithmetic)


def rate(*configs, **keys):
    result = key_rate(point(*configs, **keys))
    assert result.status != "failed", result.message
    return result.key_rate
