"""What else a typed value could mean. Each function rewrites the text in qkdrate's own notation.

Nothing here knows a key. `slips.py` decides which readings are allowed, and which are likely.
"""

import re

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# A number starts here, and not in the middle of another one or of its exponent.
_START = r"(?<![\d.eE^])(?<![eE^][+-])"
DECIMAL_COMMA = re.compile(_START + r"(?P<whole>\d+),(?P<decimals>\d+)(?P<exponent>[eE][+-]?\d+)?")
_GROUPED = re.compile(
    _START + r"[1-9]\d{0,2}(?P<mark>[,.'’ \xa0\u202f])\d{3}(?:(?P=mark)\d{3})*"
    r"(?:(?!(?P=mark))[.,]\d+)?(?![\d.eE])"
)
_SLASHES = re.compile(rf"{NUMBER}(?:\s*/\s*{NUMBER})+")
DASH = re.compile(rf"({NUMBER})\s*-\s*({NUMBER})")
ERROR_BAR = re.compile(rf"{NUMBER}\s*(\+\s*-|-\s*\+)\s*{NUMBER}")
TWO_SIDED_ERROR = re.compile(rf"{NUMBER}\s*(\+\s*{NUMBER}\s*-|-\s*{NUMBER}\s*\+)\s*{NUMBER}")


def with_decimal_points(text: str) -> str | None:
    """`1,1` as `1.1`, and `0,5; 0,1` as `0.5,0.1`. Whoever writes a point uses no decimal comma."""
    if "." in text or not DECIMAL_COMMA.search(text) or re.search(r",\d{3},\d{3}", text):
        return None
    return with_commas_between(DECIMAL_COMMA.sub(_with_point, text))


def _with_point(number: re.Match[str]) -> str:
    """`1,500` gives `1.5`, because `1.500` could be taken for thousands in turn."""
    digits = f"{number['whole']}.{number['decimals']}".rstrip("0").rstrip(".")
    return digits + (number["exponent"] or "")


def without_grouping(text: str) -> str | None:
    """`1,000`, `1.000` or `1 000` as `1000`."""
    if not _GROUPED.search(text):
        return None
    plain = _GROUPED.sub(
        lambda number: number[0].replace(number["mark"], "").replace(",", "."), text
    )
    return with_commas_between(plain)


def with_commas_between(text: str) -> str:
    """A list whose entries semicolons or spaces separate, with commas in their place."""
    return re.sub(r"\s*[,;]\s*|(?<=\d)\s+(?=\d)", ",", text)


def slashed_numbers(text: str) -> list[str]:
    """The numbers of `25/50/100`, or none if the text is anything else."""
    return re.findall(NUMBER, text) if _SLASHES.fullmatch(text) else []
