"""What `--explain` shows."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from textwrap import wrap
from typing import Any

from qkdrate.cli.numbers import parameter_cells, rounded
from qkdrate.config.premises import Premise
from qkdrate.outcomes import Outcome
from qkdrate.result import Result
from qkdrate.schema.spelling import cut, printable
from qkdrate.settings import Settings
from qkdrate.table.columns import result_cells
from qkdrate.wording.derivations import own_derivations
from qkdrate.wording.methods import method_sentences
from qkdrate.wording.terms import term_name

_WIDTH = 80
_MOST_OUTCOMES = 40  # enough for BB84 with two decoys
_OUTCOME_FIELDS = {
    "p_hon": "honest_probability",
    "f": "tradeoff",
    "g": "crossover",
    "t_low": "t_low",
    "t_upp": "t_upp",
}


def explanation(result: Result, heading: str) -> str:
    """The key length term by term, its outcomes, and what it rests on."""
    # A search that finds no key ends anywhere, often at a protocol that does nothing.
    has_no_optimum = result.status == "no-key" and result_cells(result)["searched"]
    if result.terms is None or has_no_optimum:
        reason = printable(result.message) or "there is no optimum whose terms could be shown"
        return f"{heading}\n  {result.status}: {reason}\n"
    rounds = None if result.key_length is None else result.rounds
    (first, entropy), *costs = asdict(result.terms).items()
    lines = [(first, entropy)]
    lines += [(term_name(name).replace("α", "alpha"), -cost) for name, cost in costs if cost]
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
    text += _solve_lines(result)
    caveat = result.settings.chosen_analysis.caveat
    if remark := result.message.replace(caveat, "").strip("; "):
        text += _wrapped(f"Note: {remark}", "  ")
    if result.witness is not None:
        text += _outcome_lines(result.outcomes)
        premises = result.settings.premises(result.witness)
        text += basis_lines(result.settings, result.witness.parameters, premises)
    elif caveat:
        text.append(f"  This is {caveat}.")
    return "\n".join(line.rstrip() for line in text) + "\n"


def basis_lines(
    settings: Settings, parameters: Mapping[str, Any], premises: Sequence[Premise]
) -> list[str]:
    """What a proved key rests on, as indented lists."""
    lists = {
        "You vouch that:": [premise.text for premise in premises if not premise.left_to_eve],
        "Left to Eve:": [premise.text for premise in premises if premise.left_to_eve],
        "Method:": method_sentences(settings, parameters),
        "These steps are qkdrate's own derivation, and are unrefereed:": own_derivations(settings),
    }
    lines = []
    for title, sentences in lists.items():
        if sentences:
            lines.append(f"  {title}")
            lines += [line for sentence in sentences for line in _wrapped(sentence, "  - ")]
    return lines


def _solve_lines(result: Result) -> list[str]:
    """How the solve behind the witness ended, and the limits that it had."""
    if (solve := result.solve) is None:
        return []
    start = "a warm" if solve.is_warm else "a cold"
    return _wrapped(
        f"Solver {solve.solver}: status {solve.status} after {solve.iterations} iterations from "
        f"{start} start, with a gap of {rounded(solve.gap, 2)} of the sifted rate (tolerance "
        f"{rounded(solve.tolerance, 2)}, at most {solve.max_iterations} iterations).",
        "  ",
    )


def _outcome_lines(outcomes: Sequence[Outcome]) -> list[str]:
    """The table of outcomes in the paper's symbols, without the columns that do not apply."""
    if len(outcomes) > _MOST_OUTCOMES:
        return [f"  There are {len(outcomes)} outcomes; --outcomes-out FILE writes their table."]
    names = ["outcome", *(printable(row.outcome) for row in outcomes)]
    width = max(map(len, names))
    lines = [f"  {name:<{width}}" for name in names]
    for symbol, field in _OUTCOME_FIELDS.items():
        cells = [rounded(getattr(row, field), 5) for row in outcomes]
        if any(cells):
            width = max(map(len, [symbol, *cells])) + 2
            pairs = zip(lines, [symbol, *cells], strict=True)
            lines = [f"{line}{cell:>{width}}" for line, cell in pairs]
    return lines


def _wrapped(sentence: str, start: str) -> list[str]:
    text = printable(sentence)
    return wrap(
        text, _WIDTH, initial_indent=start, subsequent_indent="    ", break_on_hyphens=False
    )
