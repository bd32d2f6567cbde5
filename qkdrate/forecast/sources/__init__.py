"""The values of `source`. Each has a file here, and a trusted one of that name in `devices`."""

from typing import Any

from qkdrate.forecast.sources.base import SourcePart
from qkdrate.forecast.sources.poisson import Laser
from qkdrate.forecast.sources.single import SingleSystems
from qkdrate.forecast.sources.sub_poisson import QuantumDot

SOURCES: dict[str, SourcePart[Any]] = {
    "single": SingleSystems(),
    "poisson": Laser(),
    "sub-poisson": QuantumDot(),
}
