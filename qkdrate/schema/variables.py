"""The user's own variables in the numbers of a custom protocol and of Kraus operators.

Settings keep those numbers as they were written. Before a protocol is built, each name is replaced
by its value in decimals. So trusted code sees just what it would if the user had typed the value.
"""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from qkdrate.config.custom import CustomProtocol, Matrix, Measurement, Outcome, Signal
from qkdrate.config.expression import FUNCTIONS, MAX_LENGTH, MAX_MAGNITUDE, evaluate
from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import InputError
from qkdrate.schema.keys import Key
from qkdrate.schema.released import FIXED_COLUMNS
from qkdrate.schema.spelling import blaming, canonical, quoted
from qkdrate.schema.structure import CUSTOM_KEYS, MAX_NAME_LENGTH, check_answers
from qkdrate.schema.units import ANGLE, PERCENT
from qkdrate.schema.values import Number

Kraus = tuple[Matrix, ...]
# Takes a number's text and its place for messages, and returns its new text.
_Rewrite = Callable[[str, str], str]

VARIABLE = Key("A variable", Number(-MAX_MAGNITUDE, MAX_MAGNITUDE, units={**ANGLE, **PERCENT}), "")
_CONSTANTS = ("pi", "π", "i", "j")
_BUILT_IN = (*FUNCTIONS, *_CONSTANTS, "gamma")
# A variable has a column in each kind of table, so it must differ from all that these have.
_COLUMNS = (
    *(*FIXED_COLUMNS, "certificate", "channel", "table", "terms", "all"),
    *("outcome", "honest_probability", "crossover", "t_low", "t_upp", "least_count"),
    *("greatest_count", "tradeoff_method", "key", "value", "better_value", "gain_percent"),
)
# Columns that are made from a key's name, such as best_gamma and intensities_1
_DERIVED_COLUMN = re.compile(r"(?:best|start|base)_(\w+)|(\w+ties)_\d+")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
SOME_GAMMA = 0.123


def variable_name(written: object, keys: Container[str]) -> str:
    """The name in lower case, if a variable may have it beside these `keys`."""
    name = written.strip().lower() if isinstance(written, str) else ""
    if not (name[:1].isalpha() and canonical(name) == name and len(name) <= MAX_NAME_LENGTH):
        raise InputError(
            f"{quoted(written)} cannot name a variable; use a letter, and then letters, digits or "
            f"single underscores between them, at most {MAX_NAME_LENGTH} in all"
        )
    derived = _DERIVED_COLUMN.fullmatch(name)
    stem = (derived[1] or derived[2]) if derived else name
    meanings = {
        "a key": name in keys or name in (*CUSTOM_KEYS, "variables"),
        "a column": stem in keys or stem in _COLUMNS,
        "a function": name in FUNCTIONS,
        "a constant": name in _CONSTANTS,
    }
    for meaning, is_taken in meanings.items():
        if is_taken:
            raise InputError(f"{name} is already {meaning}, so it cannot name a variable")
    return name


def by_variable(data: object, keys: Container[str]) -> dict[str, object]:
    """A user's mapping, with its names checked and sorted."""
    if not isinstance(data, Mapping):
        raise InputError(f"must be a mapping such as {{beta: 0.4}}, not {quoted(data)}")
    values: dict[str, object] = {}
    for written, value in data.items():
        if (name := variable_name(written, keys)) in values:
            raise InputError(f"{name} is given twice; letter case does not tell names apart")
        values[name] = value
    return dict(sorted(values.items()))


def parse_variables(data: object, keys: Container[str]) -> ParameterValues | None:
    """One number for each name, or `None` if there is no name."""
    values = {}
    for name, value in by_variable(data, keys).items():
        with blaming(name):
            values[name] = VARIABLE.parse(value)
    return ParameterValues(values) if values else None


@lru_cache(maxsize=64)
def used_names(custom: CustomProtocol | None, kraus: Kraus | None) -> frozenset[str]:
    """The names in their numbers that only a variable can give a meaning."""
    names = _NAME.findall(" ".join(written_numbers(custom, kraus)).lower())
    return frozenset(names).difference(_BUILT_IN)


@lru_cache(maxsize=64)
def written_numbers(custom: CustomProtocol | None, kraus: Kraus | None) -> tuple[str, ...]:
    """The texts of their numbers, each once."""
    texts: dict[str, str] = {}

    def collect(text: str, where: str) -> str:
        return texts.setdefault(text, text)

    if custom:
        _rewritten_protocol(custom, collect, collect)
    if kraus:
        _rewritten_kraus(kraus, collect)
    return tuple(texts)


@lru_cache(maxsize=256)
def bound_protocol(protocol: CustomProtocol, variables: ParameterValues | None) -> CustomProtocol:
    """The protocol at these values. Raises `InputError` unless each of its numbers has a value."""
    bind = partial(_bound_number, variables or {})
    bound = _rewritten_protocol(protocol, bind, partial(bind, gamma=SOME_GAMMA))
    check_answers(bound)
    return bound


@lru_cache(maxsize=256)
def bound_kraus(kraus: Kraus, variables: ParameterValues | None) -> Kraus:
    """The same for Kraus operators."""
    return _rewritten_kraus(kraus, partial(_bound_number, variables or {}))


def described(variables: Mapping[str, float]) -> str:
    """Such as "beta 0.4, delta 0", with every digit."""
    return ", ".join(f"{name} {_decimals(value)}" for name, value in variables.items())


def _bound_number(variables: Mapping[str, float], text: str, where: str, **known: float) -> str:
    def value_of(match: re.Match[str]) -> str:
        name = match[0].lower()
        # In "cos beta/2", the brackets around a value would turn into those of the function.
        follows_a_word = text[: match.start()].rstrip()[-1:].isalnum()
        if name not in variables or follows_a_word:
            return match[0]
        return _decimals(variables[name]) if match[0] == text else f"({_decimals(variables[name])})"

    bound = _NAME.sub(value_of, text)
    with blaming(where if bound == text else f"{where}: {quoted(text)} at {described(variables)}"):
        if len(text) <= MAX_LENGTH < len(bound):
            raise InputError(f"is longer than {MAX_LENGTH} characters with its values written out")
        try:
            evaluate(bound, known)
        except InputError as error:
            unknown = [n for n in _NAME.findall(text.lower()) if n not in (*_BUILT_IN, *variables)]
            advice = f"; or give {quoted(unknown[0])} a value under variables" if unknown else ""
            raise InputError(f"{error}{advice}") from None
    return bound


def _decimals(value: float) -> str:
    return repr(value).removesuffix(".0")


def _rewritten_protocol(
    protocol: CustomProtocol, rewrite: _Rewrite, rewrite_probability: _Rewrite
) -> CustomProtocol:
    def entry(item: Any, where: str, *numbers: str) -> Any:
        names = ("state", "matrix", *numbers)
        changes = {n: _rewritten(getattr(item, n), f"{where}: {n}", rewrite) for n in names}
        return replace(item, **changes)

    def signal(item: Signal) -> Any:
        return entry(item, f"signal {item.name}", "test", "generation")

    def outcome(item: Outcome) -> Any:
        return entry(item, f"outcome {item.name}", "weight", "efficiency")

    def measurement(item: Measurement) -> Measurement:
        probability = rewrite_probability(item.probability, f"measurement {item.name}: probability")
        return Measurement(item.name, probability, tuple(map(outcome, item.outcomes)))

    signals, measurements = map(signal, protocol.signals), map(measurement, protocol.measurements)
    return replace(protocol, signals=tuple(signals), measurements=tuple(measurements))


def _rewritten_kraus(kraus: Kraus, rewrite: _Rewrite) -> Kraus:
    rewritten: Kraus = _rewritten(kraus, "kraus", rewrite)
    return rewritten


def _rewritten(numbers: Any, where: str, rewrite: _Rewrite) -> Any:
    """One number, nested tuples of them, or `None`."""
    if isinstance(numbers, tuple):
        entries = enumerate(numbers, 1)
        return tuple(_rewritten(item, f"{where}, entry {n}", rewrite) for n, item in entries)
    return None if numbers is None else rewrite(numbers, where)
