"""Custom protocols and Kraus operators, to and from plain lists and mappings.

Only their form is checked here. `variables.py` checks that their numbers have values, and their
physics is checked where the protocol is built.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from numbers import Complex
from typing import Any
from weakref import WeakValueDictionary

from qkdrate.config.custom import (
    NO_DETECTION,
    CustomProtocol,
    Matrix,
    Measurement,
    Outcome,
    Signal,
    Vector,
)
from qkdrate.config.expression import evaluate
from qkdrate.errors import InputError
from qkdrate.schema.spelling import canonical, quoted, suggestion

CUSTOM_KEYS = tuple(item.name for item in fields(CustomProtocol))
MAX_NAME_LENGTH = 32

# A sweep builds many settings around one protocol, which need be checked only once.
_checked: WeakValueDictionary[int, CustomProtocol] = WeakValueDictionary()


def parse_custom(data: object) -> CustomProtocol:
    """A checked protocol, from a mapping or from an unchecked `CustomProtocol`."""
    if isinstance(data, CustomProtocol):
        if id(data) in _checked:
            return data
        data = to_plain(data)
    parts = _mapping(data, "custom protocol", CustomProtocol, required=CUSTOM_KEYS)
    signals = tuple(_signal(*item) for item in _entries(parts["signals"], "signals"))
    measurements = tuple(
        _measurement(*item) for item in _entries(parts["measurements"], "measurements")
    )
    outcomes = [outcome for measurement in measurements for outcome in measurement.outcomes]
    _require_unique("signals", (signal.name for signal in signals))
    _require_unique("measurements", (measurement.name for measurement in measurements))
    _require_unique("outcomes", (outcome.name for outcome in outcomes))
    for outcome in outcomes:
        _check_answered(outcome, signals)
    alice, bob = {s.announce for s in signals}, {a for o in outcomes for a in o.announcements}
    keep = tuple(_kept_pair(*item, alice, bob) for item in _entries(parts["keep"], "keep"))
    _require_unique("keep", keep)
    for pair in keep:
        _check_possible(pair, outcomes)
    protocol = CustomProtocol(signals, measurements, keep)
    _checked[id(protocol)] = protocol
    return protocol


def parse_kraus(data: object) -> tuple[Matrix, ...]:
    """Kraus operators, from a list of matrices."""
    return tuple(_matrix(*item) for item in _entries(data, "kraus"))


def to_plain(value: object) -> Any:
    """A value in the types of JSON. A protocol's fields that are `None` are left out."""
    if isinstance(value, CustomProtocol):
        value = asdict(value)
        for outcome in (o for m in value["measurements"] for o in m["outcomes"]):
            if not isinstance(outcome["announce"], str):
                outcome["announce"] = dict(outcome["announce"])
    if isinstance(value, Mapping):
        return {name: to_plain(item) for name, item in value.items() if item is not None}
    return [to_plain(item) for item in value] if isinstance(value, tuple | list) else value


def check_answers(protocol: CustomProtocol) -> None:
    """Bob answers all that Alice can say in a generation round. Numbers must have their values."""
    outcomes = protocol.outcomes
    answers = {o.name: dict(o.announce) for o in outcomes if not isinstance(o.announce, str)}
    for name, answered in answers.items():
        for signal in protocol.signals:
            if evaluate(signal.generation) and signal.announce not in answered:
                raise InputError(
                    f"outcome {name}: announce: lacks Bob's answer to "
                    f"{quoted(signal.announce)}, which Alice announces for signal {signal.name}"
                )


def _signal(data: object, where: str) -> Signal:
    parts = _mapping(data, where, Signal, required=("name",))
    name = _name(parts["name"], f"{where}: name")
    where = f"signal {name}"
    return Signal(
        name=name,
        **_state_or_matrix(parts, where),
        test=_number(parts.get("test", "0"), f"{where}: test"),
        generation=_number(parts.get("generation", "0"), f"{where}: generation"),
        announce=_label(parts.get("announce", ""), f"{where}: announce"),
        key=_label(parts.get("key", ""), f"{where}: key"),
    )


def _measurement(data: object, where: str) -> Measurement:
    parts = _mapping(data, where, Measurement, required=("name", "outcomes"))
    name = _name(parts["name"], f"{where}: name")
    where = f"measurement {name}"
    probability = _number(parts.get("probability", "1"), f"{where}: probability")
    outcomes = _entries(parts["outcomes"], f"{where}: outcomes")
    return Measurement(name, probability, tuple(_outcome(*item, name) for item in outcomes))


def _outcome(data: object, where: str, measurement: str) -> Outcome:
    parts = _mapping(data, where, Outcome, required=("name",))
    name = _name(parts["name"], f"{where}: name")
    where = f"outcome {name}"
    announce, efficiency = parts.get("announce"), parts.get("efficiency")
    return Outcome(
        name=name,
        announce=measurement if announce in (None, "") else _announcement(announce, where),
        **_state_or_matrix(parts, where),
        weight=_number(parts.get("weight", "1"), f"{where}: weight"),
        efficiency=None if efficiency is None else _number(efficiency, f"{where}: efficiency"),
    )


def _announcement(data: object, where: str) -> str | tuple[tuple[str, str], ...]:
    """One name, or Bob's answer to each of Alice's announcements."""
    where = f"{where}: announce"
    if not isinstance(data, Mapping):
        return _name(data, where)
    if not data:
        raise InputError(f"{where}: must have at least one entry")
    answers = [(_label(alice, where), _name(bob, where)) for alice, bob in data.items()]
    _require_unique(where, (alice for alice, _ in answers))
    return tuple(sorted(answers))


def _check_answered(outcome: Outcome, signals: Sequence[Signal]) -> None:
    """Bob answers nothing that Alice never says."""
    if isinstance(outcome.announce, str):
        return
    where, answered = f"outcome {outcome.name}: announce", dict(outcome.announce)
    said = sorted({signal.announce for signal in signals})
    for alice in answered:
        if alice not in said:
            choices = ", ".join(map(quoted, said))
            raise InputError(f"{where}: no signal announces {quoted(alice)}, only {choices}")


def _check_possible(pair: tuple[str, str], outcomes: Sequence[Outcome]) -> None:
    alice, bob = pair
    if not any(o.announce == bob or pair in tuple(o.announce) for o in outcomes):
        raise InputError(f"keep: no outcome answers {quoted(alice)} with {quoted(bob)}")


def _state_or_matrix(parts: Mapping[str, object], where: str) -> dict[str, Any]:
    if ("state" in parts) == ("matrix" in parts):
        raise InputError(f"{where}: give either state or matrix")
    if "state" in parts:
        return {"state": _vector(parts["state"], f"{where}: state")}
    return {"matrix": _matrix(parts["matrix"], f"{where}: matrix")}


def _kept_pair(data: object, where: str, alice: set[str], bob: set[str]) -> tuple[str, str]:
    if not isinstance(data, list | tuple) or len(data) != 2:
        raise InputError(f"{where}: must be a pair of announcements, as in keep: [[Z, Z]]")
    pair = _label(data[0], where), _label(data[1], where)
    for label, known, party in zip(pair, (alice, bob), ("signal", "outcome"), strict=True):
        if label not in known:
            choices = ", ".join(map(quoted, sorted(known)))
            raise InputError(f"{where}: no {party} announces {quoted(label)}, only {choices}")
    return pair


def _mapping(data: object, where: str, shape: Any, required: Iterable[str]) -> dict[str, object]:
    allowed = [item.name for item in fields(shape)]
    if not isinstance(data, Mapping):
        raise InputError(f"{where}: must be a mapping with the keys {', '.join(allowed)}")
    parts: dict[str, object] = {}
    for written, value in data.items():
        name = canonical(str(written))
        if name not in allowed:
            raise InputError(f"{where}: unknown key {quoted(written)}; {suggestion(name, allowed)}")
        if name in parts:
            raise InputError(f"{where}: duplicate key {name}")
        parts[name] = value
    for name in required:
        if name not in parts:
            raise InputError(f"{where}: {name} is missing")
    return parts


def _entries(data: object, where: str) -> list[tuple[object, str]]:
    """The entries of a list that is not empty, each with its place for messages."""
    if isinstance(data, str | bytes | Mapping) or not isinstance(data, Iterable):
        raise InputError(f"{where}: must be a list, not {quoted(data)}")
    entries = [(item, f"{where}, entry {number}") for number, item in enumerate(data, 1)]
    if not entries:
        raise InputError(f"{where}: must have at least one entry")
    return entries


def _matrix(data: object, where: str) -> Matrix:
    rows = tuple(_vector(*row) for row in _entries(data, where))
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"{where}: the rows of the matrix differ in length")
    return rows


def _vector(data: object, where: str) -> Vector:
    return tuple(_number(*item) for item in _entries(data, where))


def _number(data: object, where: str) -> str:
    if isinstance(data, bool) or not isinstance(data, str | Complex):
        raise InputError(f"{where}: {quoted(data)} is not a number")
    text = str(data).strip()
    if text.endswith("%"):
        raise InputError(f"{where}: {quoted(text)} is a percentage; write 1% as 0.01")
    return text


def _label(data: object, where: str) -> str:
    text = str(data).strip() if type(data) is int or isinstance(data, str) else None
    if text is None or len(text) > MAX_NAME_LENGTH or not text.isprintable():
        raise InputError(
            f"{where}: must be at most {MAX_NAME_LENGTH} printable characters, not {quoted(data)}"
        )
    # Two announcements that differ only in lost characters would merge, and hide what Eve learns.
    if "\N{REPLACEMENT CHARACTER}" in text:
        raise InputError(f"{where}: has a character that cannot be read; save the file as UTF-8")
    return text


def _name(data: object, where: str) -> str:
    name = _label(data, where)
    if not name:
        raise InputError(f"{where}: must not be empty")
    if name.casefold() == NO_DETECTION:
        raise InputError(f"{where}: {NO_DETECTION} is reserved for rounds without a detection")
    return name


def _require_unique(where: str, items: Iterable[object]) -> None:
    [(item, count)] = Counter(items).most_common(1)
    if count > 1:
        raise InputError(f"{where}: {quoted(item)} appears {count} times")
