"""The values of `source`. A new one is a file beside this one, and a line in the table."""

from qkdrate.devices.sources.base import Source
from qkdrate.devices.sources.poisson import Poisson
from qkdrate.devices.sources.single import Single
from qkdrate.devices.sources.sub_poisson import SubPoisson

SOURCES: dict[str, Source] = {
    "single": Single(),
    "poisson": Poisson(),
    "sub-poisson": SubPoisson(),
}
