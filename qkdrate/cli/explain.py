"""What `--explain` shows."""

from collections.abc import Sequence
from dataclasses import asdict
from textwrap import wrap

from qkdrate.cli.numbers import cut, parameter_cells, rounded
from qkdrate.config.parts import Premise
from qkdrate.config.spelling import printable
from qkdrate.result import Result
from qkdrate.table.columns import result_cells

_WIDTH = 80
_TERM_NAMES = {"k_alpha": "K(alpha)", "acceptance": "acceptance tolerance"}


def explanation(result: Result, heading: str) -> str:
    """The key length term by term."""
    # A search that finds no key ends anywhere, often at a protocol that does nothing.
    has_no_optimum = result.status == "no-key" and result_cells(result)["searched"]
    if result.terms is None or has_no_optimum:
        reason = printable(result.message) or "there is no optimum whose terms could be shown"
        return f"{heading}\n  {result.status}: {reason}\n"
    rounds = None if result.key_length is None else result.rounds
    (first, entropy), *costs = asdict(result.terms).items()
    lines = [(first, entropy)]
    lines += [
        (_TERM_NAMES.get(name, name.replace("_", " ")), -cost) for name, cost in costs if cost
    ]
    if not result.key_rate:
        lines.append(("sum", result.terms.total))
    text = [heading, f"  {'':<24}{'bits per signal':>16}{'bits' if rounds else '':>27}"]
    for name, value in lines:
        text.append(
            f"  {name:<24}{value:>16.6e}" + (f"{round(value * rounds):>27,}" if rounds else "")
        )
    text.append(f"  {'key':<24}{cut(result.key_rate, 7):>16.6e}")
    if rounds:
        text[-1] += f"{result.key_length:>27,}"
    used = parameter_cells(result) | {"certified_gap": rounded(result.certified_gap, 2)}
    text.append("  " + ", ".join(f"{name} {value}" for name, value in used.items() if value))
    if result.witness is not None:
        text += premise_lines(result.settings.premises(result.witness))
    elif caveat := result.settings.chosen_analysis.caveat:
        text.append(f"  This is {caveat}.")
    return "\n".join(line.rstrip() for line in text) + "\n"


def premise_lines(premises: Sequence[Premise]) -> list[str]:
    """What the user vouches for, and then what is left to Eve, as indented lists."""
    lines = []
    for title, left_to_eve in (("You vouch that:", False), ("Left to Eve:", True)):
        lines.append(f"  {title}")
        for premise in premises:
            if premise.left_to_eve == left_to_eve:
                text = printable(premise.text)
                lines += wrap(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ")
    return lines
