"""Units that a loss profile states outside its header: in a remark, or in a column of units."""

import re
from collections.abc import Sequence

from qkdrate.errors import InputError
from qkdrate.inputs import profile_titles as titles
from qkdrate.inputs.profile_header import Header, top_lines
from qkdrate.inputs.profile_time_units import SECONDS_IN, time_words, unknown_words
from qkdrate.inputs.profile_titles import Column, named
from qkdrate.inputs.sheet import Sheet
from qkdrate.schema.spelling import quoted

# What leads from a quantity to its unit, as in "time is in ms", "time [ms]" or "time unit: ms".
_IN = r"(?: (?:is|are|given|values?|column))*(?: in (?:units of )?|[ _]units?\W+(?:is )?| ?[(\[])"
_OF_TIME = re.compile(rf"\b(?:t|times?|timestamps?){_IN}([^,;|\t)\]]+)", re.I)
_OF_LOSS = re.compile(
    rf"\b(?:loss(?:es)?|attenuation|transmi\w+|efficiency|eta){_IN}"
    r"(%|‰|(?:per ?cent|ppm|np|nepers?|dbm|[\d./]+ ?db)\b)",
    re.I,
)
_DB_PER_LENGTH = re.compile(r"(\d ?)?(?<![a-z_])(db[^,;|\t)\]]*)", re.I)
# These are units only where a unit is expected, as in "in us" or "(min)".
_ALSO_PLAIN_WORDS = {
    *("us", "ps", "cs", "mus", "nano", "micro", "milli"),
    *("min", "minute", "h", "hr", "hour", "d", "day", "jd", "mjd"),
}
_EXPECTED_UNIT = re.compile(r"(?:\bin |[(\[])(us|ps|min|h)\b", re.I)


def remarks_of(text: str, header: Header) -> list[str]:
    """The lines near the top, apart from the header itself."""
    return [
        line
        for _, line in top_lines(text)
        if not (header.times[0].title in line and header.losses[0].title in line)
        or (line.lstrip().startswith("#") and " in " in line.casefold())
    ]


def units_in_cells(sheet: Sheet, header: Header) -> list[str]:
    """What the columns with a title such as `unit` hold."""
    names = [column.name for column in header.others if titles.holds_units(column)]
    return sorted({cells[name] for _, cells in sheet.records for name in names} - {""})


def remarked_time_unit(remarks: Sequence[str], units: Sequence[str]) -> str | None:
    """A known unit other than seconds. One that follows a number, as in "gate 1 ns", is none."""
    stated = [*units, *(match[1] for line in remarks for match in _OF_TIME.finditer(line))]
    words = [word for phrase in stated for word in time_words(phrase)[:2]]
    for line in remarks:
        words += [unit.lower() for unit in _EXPECTED_UNIT.findall(line)]
        without_amounts = re.sub(r"\d ?[^\W\d]+", " ", line)
        words += [word for word in time_words(without_amounts) if word not in _ALSO_PLAIN_WORDS]
    return next((word for word in words if SECONDS_IN.get(word, 1) != 1), None)


def unknown_time_unit(remarks: Sequence[str]) -> str | None:
    """What a remark such as "time in ticks" gives as the unit, unless it starts harmlessly."""
    phrases = (match[1].strip() for line in remarks for match in _OF_TIME.finditer(line))
    return next((p for p in phrases if p and unknown_words(p.split()[0])), None)


def check_loss_unit(
    sheet: Sheet, header: Header, column: Column, remarks: Sequence[str], doubts: list[str]
) -> None:
    """Refuses a loss that is said to have another unit. A unit in its title outranks a remark."""
    unit = titles.loss_unit(column)
    in_cells = [cell for cell in units_in_cells(sheet, header) if _contradicts(cell, unit)]
    remarked = [match[1] for line in remarks for match in _OF_LOSS.finditer(line)]
    if not any(map(titles.is_per_length, header.others)):  # else the remark is about that column
        remarked += [
            match[2].strip()
            for line in remarks
            for match in _DB_PER_LENGTH.finditer(line)
            if not match[1] and titles.is_per_length(Column(match[2]))
        ]
    remarked = [other for other in remarked if _contradicts(other, unit)]
    if not in_cells and not remarked:
        return
    read_as = {"fraction": "a fraction", "percent": "percent"}.get(unit, "dB")
    other = quoted([*in_cells, *remarked][0])
    if in_cells or unit in ("db-unstated", "fraction"):
        raise InputError(
            f"{sheet.path}: column {named([column])} would be read as {read_as}, but the file also "
            f"names the unit {other}; if that is its unit, convert it to the whole link's loss "
            "in dB, and in any case delete the mention of that unit"
        )
    doubts.append(
        f"column {named([column])} is read as {read_as}, but a remark names the unit {other}. "
        "If that is its unit, convert it to the whole link's loss in dB: the key may be too long."
    )


def _contradicts(stated: str, unit: titles.LossUnit) -> bool:
    """Whether `stated` is a unit of loss or power, and another one than `unit`."""
    stated = stated.casefold()
    if stated in ("%", "percent", "per cent"):
        return unit != "percent"
    if stated == "db":
        return not unit.startswith("db")
    return bool(re.search(r"db(m|\b)|‰|ppm|\bnp\b|neper", stated.replace("_", " ")))
