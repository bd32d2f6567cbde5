"""The units in which a value may be written, each with its factor to the key's own unit.

The factors are decimals, so that 50 ns is exactly 5e-8. A table is used in place of a library
because a key takes only a few units, and pint alone needs 0.4 s to start.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

Units = Mapping[str, Decimal]


def _units(factors: Mapping[str, str]) -> Units:
    return {spelling: Decimal(factor) for spelling, factor in factors.items()}


NO_UNITS = _units({})
PERCENT = _units({"%": "0.01"})
DECIBELS = _units({"dB": "1"})
ATTENUATION = _units({"dB/km": "1", "dB/m": "1e3"})
DISTANCE = _units({"km": "1", "m": "1e-3"})
TIME = _units(
    {"s": "1", "ms": "1e-3", "us": "1e-6", "μs": "1e-6", "ns": "1e-9", "ps": "1e-12"}
    | {"min": "60", "h": "3600"}
)
FREQUENCY = _units({"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"})
COUNT_RATE = _units(
    {"Hz": "1", "mHz": "1e-3", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9"}
    | {"cps": "1", "kcps": "1e3", "Mcps": "1e6", "/s": "1"}
)
BITS = _units({"bit": "1", "kbit": "1e3", "Mbit": "1e6", "Gbit": "1e9"})
_DEGREE = Decimal(math.pi) / 180  # from the double, so that 30 deg is the same point as pi/6
ANGLE = {**_units({"rad": "1", "mrad": "1e-3"}), "deg": _DEGREE, "°": _DEGREE}

_SYNONYMS = {
    **dict.fromkeys(("degree", "degrees"), "deg"),
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    **dict.fromkeys(("minute", "minutes"), "min"),
    **dict.fromkeys(("hour", "hours"), "h"),
    "counts/s": "cps",
    "bits": "bit",
}
_LONGEST = 250
_WITH_UNIT = re.compile(r"(.*(?:[\d.)π]|\bpi))\s*((?:[^\W\d_]|[%‰°/])(?:[^\W\d_]|[%°/\s])*)")
_WITH_ANY_WORD = re.compile(r"([\d.]+(?:[eE][+-]?\d+)?)\s+([^\W\d_].*)")  # such as 100 s^-1


def split_unit(text: str) -> tuple[str, str]:
    """A text's number and the letters after it, whether or not they are a known unit."""
    if len(text) > _LONGEST:
        return text, ""
    match = _WITH_UNIT.fullmatch(text.strip()) or _WITH_ANY_WORD.fullmatch(text.strip())
    return (match[1], match[2]) if match else (text, "")


def factor_of(written: str, units: Units) -> Decimal | None:
    """The factor of a unit, if it is one of `units`.

    Letter case is forgiven, except where it tells milli from mega: mhz and Ms are no units.
    """
    spelling = "".join(unicodedata.normalize("NFKC", written).split())
    spelling = _SYNONYMS.get(spelling.lower(), spelling)
    if spelling in units:
        return units[spelling]
    for unit, factor in units.items():
        could_be_either = "m" in (spelling[:1], unit[0])
        if unit.lower() == spelling.lower() and not could_be_either:
            return factor
    return None


def without_unit(text: str, units: Units) -> tuple[str, Decimal | None]:
    """A text's number and the factor of its unit; or the text, if it ends in none of `units`."""
    number, unit = split_unit(text)
    factor = factor_of(unit, units)
    return (text, None) if factor is None else (number, factor)
