"""The unit of a profile's times, from the words of a title or a remark."""

import re
from decimal import Decimal

from qkdrate.errors import InputError
from qkdrate.schema.spelling import canonical, quoted

MIDNIGHT_JUMP = 20 * 3600  # a clock that jumps by more than this has passed midnight
CLOCK_NAMES = ("hhmmss", "hh:mm:ss")
TIME_WORDS = {"time", "times", "timestamp", "datetime", "utc", "utcg", "epoch", "elapsed"}
# Advice lists them all, because one alone would be followed even where it is wrong.
TITLES_WITH_UNITS = "time_s, time_ms, time_us, time_ns, time_min, time_h or time_hhmmss"

_SECOND = ("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes")
_PREFIXES = {
    "1e-12": ("p", "pico"),
    "1e-9": ("n", "nano"),
    "1e-6": ("u", "μ", "mu", "micro", "mikro"),
    "1e-3": ("m", "milli", "mili"),
    "1e-2": ("c", "centi"),
    "1e-1": ("deci",),
    "1": ("",),
}
_OTHER_NAMES = {
    "1e-9": ("nano",),
    "1e-6": ("micro",),
    "1e-3": ("milli",),
    "60": ("min", "mins", "minute", "minutes"),
    "3600": ("h", "hr", "hrs", "hour", "hours"),
    "86400": ("d", "day", "days", "jd", "mjd"),
}
SECONDS_IN = {
    prefix + second: Decimal(seconds)
    for seconds, prefixes in _PREFIXES.items()
    for prefix in prefixes
    for second in _SECOND
} | {name: Decimal(seconds) for seconds, names in _OTHER_NAMES.items() for name in names}

# These say where the time starts or whose clock it is, and nothing of its unit.
_NEUTRAL_WORDS = {
    *TIME_WORDS,
    *("t", "date", "stamp", "clock", "unix", "posix", "gps", "tai", "gmt", "ut", "local", "iso"),
    *("ep",),  # as in EpSec, the seconds since an epoch
    *("since", "from", "after", "to", "of", "in", "the", "unit", "units"),
    *("start", "aos", "tca", "rise", "zenith", "culmination", "midnight", "pass"),
    *("rel", "relative", "abs", "absolute", "offset", "sim", "simulation", "mission", "flight"),
}
# A number or a "day" that is neither a factor nor a unit.
_NEUTRAL_PHRASE = re.compile(
    r"of[ _-]?(the[ _])?day|(?<=pass)[ _]?\d+|j2000|(?<![\d.])(19[7-9]|20[0-9])\d([-/_]\d\d){2}"
    r"([ t]\d\d:\d\d(:\d\d)?z?)?|(?<=since[ _])\d{4}",
    re.I,
)
_ARITHMETIC = re.compile(r"\d[eE][-+]?\d|10[⁻-]\d|([×*/^]|(?<![a-zA-Z])[xX])\s*\.?\d|\d\s*[×*]")
_NUMBER_AND_WORD = re.compile(r"(\d+(?:[.,]\d+)?)[ _]*([^\W\d_]+)")


def time_unit(label: str) -> Decimal | None:
    """The seconds in the unit that a title names, or `None` if it names none."""
    if _has_factor(label):
        raise InputError(
            f"{quoted(label)} seems to name a factor; multiply it in, and take it out of the title"
        )
    units = {SECONDS_IN[word] for word in time_words(label) if word in SECONDS_IN}
    bracketed = re.search(r"[(\[](.+)[)\]]", label)
    if len(units) > 1 or (not units and bracketed and unknown_words(bracketed[1])):
        raise InputError(f"its unit is not understood; name the true one: {TITLES_WITH_UNITS}")
    return units.pop() if units else None


def unknown_words(label: str) -> list[str]:
    """Those that are no unit and are not known to be harmless. Any of them may be the unit."""
    return [w for w in time_words(label) if w not in SECONDS_IN and w not in _NEUTRAL_WORDS]


def time_words(label: str) -> list[str]:
    """The words of a title, in which a unit such as `m sec` or `micro-s` is one word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)
    words: list[str] = []
    for word in canonical(_NEUTRAL_PHRASE.sub(" ", spaced)).split("_"):
        # Two single letters, such as m and s, may as well be minutes and seconds.
        joined = words[-1] + word if words and word in _SECOND else ""
        if joined in SECONDS_IN and (len(joined) > 2 or joined == "μs"):
            words[-1] = joined
        elif word:
            words.append(word)
    return words


def _has_factor(label: str) -> bool:
    """Whether it holds arithmetic, as in `time/10`, or its only unit is one such as `10 ms`."""
    label = _NEUTRAL_PHRASE.sub(" ", label)
    multiples = [
        match[0]
        for match in _NUMBER_AND_WORD.finditer(label)
        if match[1] != "1" and match[2].casefold() in SECONDS_IN
    ]
    rest = label.replace(multiples[0], " ") if multiples else label
    has_plain_unit = any(word in SECONDS_IN for word in time_words(rest))
    return bool(_ARITHMETIC.search(label) or (multiples and not has_plain_unit))
