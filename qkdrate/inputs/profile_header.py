"""Telling from a loss profile's header which columns hold time and loss, and in which units."""

import re
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple

from qkdrate.config.spelling import canonical, quoted
from qkdrate.errors import InputError

LossUnit = Literal["db", "db-unstated", "fraction", "percent"]

_DELIMITERS = ",;\t|"
_TITLE_LINES = 30
_TIME_WORDS = {"time", "times", "timestamp", "datetime", "utc", "utcg", "epoch", "elapsed"}
_SECONDS_IN = {
    name: Decimal(seconds)
    for seconds, names in {
        "1e-9": "ns nanoseconds",
        "1e-6": "us μs microseconds",
        "1e-3": "ms msec millis milliseconds",
        "1": "s sec secs second seconds",
        "60": "min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "d day days jd mjd",
    }.items()
    for name in names.split()
}
_LOSS_WORDS = {"loss", "losses", "attenuation"}
_TRANSMITTANCE_WORDS = {"transmittance", "transmission", "transmissivity", "efficiency", "eta", "η"}
_WHOLE_LINK_WORDS = {"link", "channel", "total", "overall", "db"}
_PART_OF_LINK = re.compile(
    "atm|absorption|turbulen|scintillation|pointing|geometric|diffraction|coupling|optics"
    "|detect|quantum|receiver|transmitter"
)
# A factor such as 1e-3, 10^-3, x1000 or ppm. A wavelength such as 850 nm is none.
_FACTOR = re.compile(r"\de[-+]?\d|10(\^|\*\*|⁻|-\d)|[x×*/] ?10|0\.0*1|ppm|‰|mille", re.I)
# A unit of time other than seconds, unless it follows a number, as in "gate 1 ns".
_OTHER_TIME_UNIT = re.compile(
    r"(?<!\d )\b([nμm]s|(?:nano|micro|milli)seconds|minutes|hours|days)\b"
    r"|(?:\bin |[(\[])(us|min|h)\b",
    re.I,
)


class Header(NamedTuple):
    """The titles of the columns that may hold the time, and of those that may hold the loss."""

    times: list[str]
    losses: list[str]


def find_header(text: str) -> Header:
    """The line near the top that names both. Of several `#` lines, the last one is the header."""
    headers = []
    for line in islice(text.split("\n", _TITLE_LINES), _TITLE_LINES):
        for delimiter in _DELIMITERS:
            titles = [title.strip(' "#') for title in line.split(delimiter)]
            losses = _loss_titles(titles)
            others = [title for title in titles if title not in losses]
            dates = [title for title in others if canonical(title) == "date"]
            times = [title for title in others if _is_time(title)] or dates
            if times and losses:
                headers.append((line.lstrip().startswith("#"), Header(times, losses)))
    if not headers:
        raise InputError(
            "needs a header that names a column of time and one of loss, such as "
            "time_s,loss_db or time_s,transmittance, with commas, semicolons or tabs between them"
        )
    uncommented = [header for is_comment, header in headers if not is_comment]
    return uncommented[0] if uncommented else headers[-1][1]


def time_unit(title: str) -> Decimal | None:
    """The seconds in the unit that a title names, or `None` if it names none."""
    units = {_SECONDS_IN[word] for word in _words(title) if word in _SECONDS_IN}
    bracketed = re.search(r"[(\[](.+)[)\]]", title)
    if len(units) > 1 or (not units and bracketed and not _words(bracketed[1]) & _TIME_WORDS):
        raise InputError("its unit is not understood; name one of s, ms, min or h, as in time_s")
    return units.pop() if units else None


def time_unit_in_remarks(text: str, header: Header) -> str | None:
    """A unit other than seconds that a line near the top names, outside the header itself."""
    for line in islice(text.split("\n", _TITLE_LINES), _TITLE_LINES):
        is_header = header.times[0] in line and header.losses[0] in line
        is_remark = not is_header or (line.lstrip().startswith("#") and " in " in line)
        if is_remark and (unit := _OTHER_TIME_UNIT.search(line)):
            return unit[1] or unit[2]
    return None


def loss_unit(title: str) -> LossUnit:
    """How the numbers under a title are meant."""
    words = _words(title)
    if any(map(_PART_OF_LINK.match, words)):
        raise InputError(
            f"{quoted(title)} seems to be only a part of the link; "
            "give the whole loss, in a column named loss_db or transmittance"
        )
    if _FACTOR.search(title):
        raise InputError(
            f"{quoted(title)} seems to name a factor; multiply it in, and take it out of the title"
        )
    percent = "%" in title or bool(words & {"percent", "percentage", "pct"})
    if "db" in words:
        return "db"
    if words & _TRANSMITTANCE_WORDS and not words & _LOSS_WORDS:
        return "percent" if percent else "fraction"
    if percent or words & {"linear", "fraction", "np", "neper", "nepers"}:
        raise InputError(
            f"{quoted(title)} is not in dB; give the loss in dB, or the share of light that "
            "arrives in a column named transmittance"
        )
    return "db-unstated"


def _is_time(title: str) -> bool:
    words = _words(title)
    if words in ({"h"}, {"d"}, {"min"}):  # a height, a distance or a minimum
        return False
    return bool(words & _TIME_WORDS) or words - {"t"} <= _SECONDS_IN.keys()


def _loss_titles(titles: list[str]) -> list[str]:
    """If no title names the whole loss (`pointing_loss` does not), any column in dB may hold it."""
    quantities = _LOSS_WORDS | _TRANSMITTANCE_WORDS
    # Neither a fibre's dB/km nor a power is a loss.
    words = {title: _words(title) for title in titles if not _words(title) & {"km", "dbm"}}
    in_db = [title for title in words if "db" in words[title]]
    named = [title for title in words if words[title] & quantities]
    named += [title for title in in_db if words[title] <= _WHOLE_LINK_WORDS]
    if not named or any(words[title] <= quantities | _WHOLE_LINK_WORDS for title in named):
        return named
    return list(dict.fromkeys(named + in_db))


def _words(title: str) -> set[str]:
    """`LinkLoss [dB]` has the words link, loss and db."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=dB|DB)", " ", title)
    return set(canonical(spaced).split("_"))
