"""Closed forms and random objects that owe nothing to the code under test."""

import math

import numpy as np

from qkdrate import key_rate, load_settings
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.forecast.assembly import forecast_of
from qkdrate.schema.parameters import start_values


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


def forecast_at_start(settings, arithmetic=FLOATS):
    """The round and its forecast, at the values that are fixed or start a search."""
    return forecast_of(settings, start_values(settings.parameters()), arithmetic)


def rate(*configs, **keys):
    result = key_rate(point(*configs, **keys))
    assert result.status != "failed", result.message
    return result.key_rate
