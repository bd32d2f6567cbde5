"""Settings as a paper would print them, such as "n = 10¹⁰" or "distance = 50 km"."""

from decimal import Decimal, InvalidOperation

from qkdrate.figures.columns import whole_column
from qkdrate.schema.spelling import canonical
from qkdrate.settings import KEYS
from qkdrate.table.cell_values import content_of
from qkdrate.table.columns import Cells
from qkdrate.table.labels import BARE_KEYS

# Any other key is written as its name, in words and without its unit.
_SYMBOLS = {
    "rounds": "n",
    "gamma": "γ",
    "alpha_minus_1": "α − 1",
    "intensities": "μ",
    "intensity_probabilities": "p(μ)",
    "eps_secure": "ε",
    "eps_complete": "abort probability",
    "f_ec": "EC efficiency",
    "qber": "QBER",
    "g2": "g²(0)",
    "x_basis_probability": "X-basis probability",
}
_ENTRY_SYMBOLS = {
    "intensities": "μ{}",
    "intensity_probabilities": "p(μ{})",
    "generation_intensity_probabilities": "p(μ{}) in generation rounds",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_EXPONENTS = range(-3, 4)  # numbers from 0.001 to 9999 need no power of ten


def in_notation(cells: Cells) -> list[str]:
    """A phrase for each cell that has a value."""
    return [_phrase(name, value) for name, value in cells.items() if value]


def typeset(number: str) -> str:
    """The same digits, with a power of ten if that is easier to read: 2.5e7 as 2.5×10⁷."""
    value = Decimal(number).normalize()
    exponent = value.adjusted()
    if exponent in _PLAIN_EXPONENTS:
        return f"{value:f}".replace("-", "−")
    power = "10" + str(exponent).translate(_SUPERSCRIPTS)
    factor = value.scaleb(-exponent)
    return power if factor == 1 else f"{factor:f}×{power}".replace("-", "−")


def entry_symbol(name: str) -> str:
    """Such as μ₁ for `intensities_1`. A name without a symbol stays as it is."""
    vector = whole_column(name)
    if vector == name or vector not in _ENTRY_SYMBOLS:
        return name
    return _ENTRY_SYMBOLS[vector].format(name.rpartition("_")[2].translate(_SUBSCRIPTS))


def _phrase(name: str, value: str) -> str:
    if name in BARE_KEYS:
        return value
    if name not in KEYS:
        # A file's name is no number, even if it looks like one.
        is_number = name != "table" and content_of(name, [value]) == "number"
        return f"{entry_symbol(name)} = {typeset(value)}" if is_number else f"{name} {value}"
    unit = KEYS[name].unit
    words = name.removesuffix("_" + canonical(unit.replace("/", " per "))).replace("_", " ")
    symbol = _SYMBOLS.get(name, words)
    try:
        numbers = [typeset(word) for word in value.split()]
    except InvalidOperation:
        return f"{symbol}: {value}"
    amount = numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
    return f"{symbol} = {amount} {unit}".rstrip()
