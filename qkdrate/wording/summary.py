"""A result at a glance, as plain text and as HTML. Users' text stays text in both."""

from collections.abc import Mapping, Sequence
from html import escape
from textwrap import shorten, wrap
from typing import NamedTuple

from qkdrate.schema.spelling import cut, printable, short_number

_WIDTH = 88
_BOUND_DIGITS = 5
_LONGEST_VALUE = 70
# These classes keep a notebook from typesetting text between dollar signs.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'
_CELL = 'style="text-align:left"'
_WARNING = 'style="border-left:4px solid #D55E00;padding-left:0.6em"'


class Summary(NamedTuple):
    """A heading, rows of a name and its value, the result's message, and its warnings."""

    heading: str
    rows: Mapping[str, str]
    message: str
    warnings: Sequence[str]

    def as_text(self) -> str:
        lines = [printable(self.heading)]
        width = max(map(len, self.rows))
        for name, value in self.rows.items():
            lines += _wrapped(f"  {name:<{width}}  ", value)
        lines += _wrapped("  Note: ", self.message)
        for warning in self.warnings:
            lines += _wrapped("  Warning: ", warning)
        return "\n".join(lines)

    def as_html(self) -> str:
        lines = [_OPENING, f"<p><b>{_escaped(self.heading)}</b></p>", "<table>"]
        for name, value in self.rows.items():
            lines.append(f"<tr><th {_CELL}>{name}</th><td {_CELL}>{_escaped(value)}</td></tr>")
        lines.append("</table>")
        if self.message:
            lines.append(f"<p><b>Note:</b> {_escaped(self.message)}</p>")
        lines += [f"<p {_WARNING}><b>Warning:</b> {_escaped(w)}</p>" for w in self.warnings]
        return "\n".join([*lines, "</div>"])


def lower_bound(bound: float) -> str:
    """With few digits, and never rounded up."""
    return short_number(cut(bound, _BOUND_DIGITS))


def listing(values: Mapping[str, object], digits: int) -> str:
    """Such as "loss_db 10, intensities (0.6, 0.1, 0)". A long value is cut short."""
    return ", ".join(
        f"{name} {shorten(_plain(value, digits), _LONGEST_VALUE, placeholder=' ...')}"
        for name, value in values.items()
    )


def _plain(value: object, digits: int) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return short_number(value, digits)
        case int() if float(short_number(value)) == value:
            return short_number(value)
        case tuple():
            return f"({', '.join(_plain(item, digits) for item in value)})"
        case Mapping():
            return f"({listing(value, digits)})"
    return str(value)


def _wrapped(start: str, text: str) -> list[str]:
    return wrap(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
    )


def _escaped(text: str) -> str:
    return escape(printable(text))
