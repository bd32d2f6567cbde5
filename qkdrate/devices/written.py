"""How far a protocol's numbers may be from physical ones.

Written numbers are rounded, so the devices use the nearest that are exactly physical. A key is for
those, so they must be what the author meant.
"""

from functools import lru_cache

import numpy as np

from qkdrate.config.custom import CustomProtocol, Signal
from qkdrate.devices.alphabet import alphabet, densities
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Array
from qkdrate.devices.optics import efficiency, povm, written_element
from qkdrate.errors import require

_LARGEST_REPAIR = 100 * TOLERANCE  # the errors of many entries may add up


@lru_cache(maxsize=16)
def check_written(protocol: CustomProtocol) -> None:
    """Raises `ClaimError` if making the protocol physical takes more than a small repair."""
    signals, used = protocol.signals, alphabet(protocol, FLOATS)
    _check([signal.test for signal in signals], used.test, "the test probabilities")
    _check([s.generation for s in signals], used.generation, "the generation probabilities")
    for signal, density in zip(signals, densities(protocol, 1, FLOATS), strict=True):
        _check_near(_written_density(signal), density, f"signal {signal.name!r}")
    for measurement in protocol.measurements:
        for outcome, element in zip(measurement.outcomes, povm(measurement, FLOATS), strict=True):
            name = f"outcome {outcome.name!r}"
            _check_near(written_element(outcome, FLOATS), element, name)
            _check(outcome.efficiency or "1", efficiency(outcome), f"the efficiency of {name}")


def _written_density(signal: Signal) -> Array:
    if signal.state is None:
        return FLOATS.array(signal.matrix)
    return np.outer(FLOATS.array(signal.state), FLOATS.array(signal.state).conj())


def _check(texts: object, repaired: Array, name: str) -> None:
    _check_near(FLOATS.array(texts), repaired, name)


def _check_near(written: Array, repaired: Array, name: str) -> None:
    require(np.abs(written - repaired).max() < _LARGEST_REPAIR, f"{name}: not physical")
