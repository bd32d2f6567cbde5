"""What the title of a profile's column says: its quantity, its unit, and how much of the link."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from qkdrate.errors import InputError
from qkdrate.inputs.profile_time_units import CLOCK_NAMES, SECONDS_IN, TIME_WORDS
from qkdrate.schema.spelling import canonical, quoted

LossUnit = Literal["db", "db-unstated", "fraction", "percent"]

# Alone in a title, these are rather a height, a distance, a minimum or a symbol such as P_s.
_NO_TIME_ALONE = {"h", "d", "min", "ps", "cs", "mus"}
_LOSS_WORDS = {"loss", "losses", "attenuation"}
_TRANSMITTANCE_WORDS = {"transmittance", "transmission", "transmissivity", "efficiency", "eta", "η"}
_QUANTITIES = _LOSS_WORDS | _TRANSMITTANCE_WORDS
_PERCENT_WORDS = {"percent", "percentage", "pct"}
_TOTAL_WORDS = {"total", "tot", "overall", "whole", "e2e", "end"}
# A title means the whole link only if it has no word but these, apart from a wavelength.
_WHOLE_LINK_WORDS = {
    *_QUANTITIES,
    *_TOTAL_WORDS,
    *("link", "channel", "downlink", "uplink"),
    *("db", "linear", "fraction", *_PERCENT_WORDS),
    *("measured", "simulated", "predicted", "expected", "estimated", "mean", "average", "avg"),
    *("in", "of", "the", "to", "at"),
}
# Where one of these is the only loss, there is no doubt left, and the file is refused.
_PART_OF_LINK = re.compile(
    "atm|absorption|turbulen|scintillation|pointing|geometric|diffraction|coupling|optics"
    "|detect|quantum|receiver|transmitter"
)
_NO_LOSS_IN_DB = {"snr", "gain", "margin", "power", "signal"}
_NOISE = re.compile(
    r"(bg|bkg|dcr|q?ber|err|sky)$|background|noise|dark|stray|radiance|error|visibility|depolari"
    r"|misalign|afterpuls|crosstalk|raman"
)
_LESS_LIGHT = re.compile("cloud|fog|rain|fad(e|ing)|extinction|obscur")
_LENGTH = r"(?:[kcm]?m|(?:kilo|centi)?met(?:re|er)s?|miles?|mi|ft)\b"
_PER_LENGTH = re.compile(
    rf"(?:/|\bper)\s*\d*\s*{_LENGTH}|db[ .·*]+{_LENGTH}|\bm\s*\^?[-−⁻]|db\s*(?:/|per)\s*s(ec)?\b"
)
# A factor such as 1e-3, 10^-3, x1000 or ppm. A wavelength such as 850 nm is none.
_FACTOR = re.compile(r"\de[-+]?\d|10(\^|\*\*|⁻|-\d)|[x×*/] ?10|0\.0*1|ppm|‰|mille", re.I)


class Column(NamedTuple):
    """A title as it is written, and any unit from the row below it or from its cells."""

    title: str
    unit: str = ""

    @property
    def name(self) -> str:
        """Its name in a `Sheet`."""
        return canonical(self.title)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit.strip("-") else self.title

    @property
    def words(self) -> set[str]:
        return _words(self.label)


def named(columns: Sequence[Column], joint: str = "and") -> str:
    """The titles, for a message."""
    return f" {joint} ".join(quoted(column.title) for column in columns)


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row holds units, such as `s,deg,dB`, and neither titles, remarks nor data."""
    units = [cell.strip("()[] ").casefold() for cell in cells]
    has_known_unit = any(unit in (*SECONDS_IN, *CLOCK_NAMES, "db", "%", "-") for unit in units)
    has_title = any(_words(unit) & {*_QUANTITIES, *_TOTAL_WORDS, "time", "t"} for unit in units)
    has_number = any(re.match(r"[-+.]?\d", unit) and not re.match("1($|/)", unit) for unit in units)
    has_phrase = any("_" in unit or len(unit.split()) > 2 for unit in units)
    return has_known_unit and not (has_title or has_number or has_phrase)


def time_columns(columns: Sequence[Column]) -> list[Column]:
    """Those whose title names a time. Failing that, a date or a unit of time will do."""
    return (
        [column for column in columns if _is_time(column.title)]
        or [column for column in columns if column.name == "date"]
        or [column for column in columns if is_clock(column) or has_unit_of_time(column)]
    )


def _is_time(title: str) -> bool:
    words = _words(title)
    if len(words) == 1 and words <= _NO_TIME_ALONE:
        return False
    return bool(words & TIME_WORDS) or words - {"t"} <= SECONDS_IN.keys()


def has_unit_of_time(column: Column) -> bool:
    """Whether the row of units marks it as a time."""
    return column.unit.casefold() in (*SECONDS_IN, *CLOCK_NAMES, "utc")


def is_clock(column: Column) -> bool:
    """Whether the title says that 213005 is 21:30:05."""
    return any(name in column.label.casefold() for name in CLOCK_NAMES)


def holds_units(column: Column) -> bool:
    """Whether its cells name the unit of another column."""
    return bool(column.words & {"unit", "units"})


def loss_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that may hold the loss or a part of it. Neither a fibre's dB/km nor a power does."""
    columns = [c for c in columns if not is_per_length(c) and not c.words & {"km", "dbm", "dbw"}]
    losses = [column for column in columns if is_titled_as_loss(column)]
    in_db = [column for column in columns if "db" in column.words and column not in losses]
    if any(map(is_whole_link, losses + in_db)):
        in_db = [c for c in in_db if not c.words & _NO_LOSS_IN_DB and not is_noise(c)]
    return losses + in_db


def is_per_length(column: Column) -> bool:
    """Whether it holds a loss for each metre or the like."""
    is_loss = column.words & {*_QUANTITIES, "db"}
    return bool(is_loss and _PER_LENGTH.search(column.label.casefold().replace("_", " ")))


def per_length_error(column: Column) -> InputError:
    return InputError(
        f"{quoted(column.label)} is a loss per unit of length or time; "
        "give the loss of the whole link, in a column named loss_db"
    )


def is_whole_link(column: Column) -> bool:
    """Whether the title is known to mean the whole link."""
    title = re.sub(r"\d+[ _]?nm|quantum(?=[ _]?(channel|link))", "", column.title, flags=re.I)
    return _words(title) - {""} <= _WHOLE_LINK_WORDS


def is_titled_as_loss(column: Column) -> bool:
    """Whether its title names a loss or a transmittance, and not just the unit dB."""
    return bool(column.words & _QUANTITIES)


def is_total(column: Column) -> bool:
    """Whether the title says that it includes the other losses."""
    return is_whole_link(column) and bool(column.words & _TOTAL_WORDS)


def is_surely_a_part(column: Column) -> bool:
    return not is_whole_link(column) and any(map(_PART_OF_LINK.match, column.words))


def is_of_detectors(column: Column) -> bool:
    """Even a link's total may leave these out, because they have a key of their own."""
    return any(word.startswith("detect") for word in column.words)


def is_noise(column: Column) -> bool:
    """Whether it holds errors or counts without signal, which no loss accounts for."""
    is_angle = column.words & {"pointing", "tracking"}
    return any(map(_NOISE.match, column.words)) and not is_angle


def takes_light(column: Column) -> bool:
    """Whether a column that is not titled as a loss still names a cause of one."""
    return any(_PART_OF_LINK.match(word) or _LESS_LIGHT.match(word) for word in column.words)


def loss_unit(column: Column) -> LossUnit:
    """How the numbers in a column are meant."""
    label, words = column.label, column.words
    if is_per_length(column):
        raise per_length_error(column)
    if _FACTOR.search(label):
        raise InputError(
            f"{quoted(label)} seems to name a factor; multiply it in, and take it out of the title"
        )
    percent = "%" in label or bool(words & _PERCENT_WORDS)
    unit = canonical(column.unit) or column.unit.strip("-")
    in_db = "db" in _words(column.title)
    if unit not in ("", "db") and (in_db or unit not in ("%", "1", "linear", *_PERCENT_WORDS)):
        raise InputError(
            f"{quoted(column.title)} has the unit {quoted(column.unit)}; give it in dB"
        )
    if "db" in words:
        return "db"
    if words & _TRANSMITTANCE_WORDS and not words & _LOSS_WORDS:
        return "percent" if percent else "fraction"
    if percent or words & {"linear", "fraction", "np", "neper", "nepers"}:
        raise InputError(
            f"{quoted(label)} is not in dB; give the loss in dB, or the share of light that "
            "arrives in a column named transmittance"
        )
    return "db-unstated"


def _words(title: str) -> set[str]:
    """`LinkLoss [dB]` has the words link, loss and db."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=dB|DB)", " ", title)
    return set(canonical(spaced).split("_"))
