"""A JSON Schema of the configs, made from the keys, for editors to complete and check a file.

It checks names, and plain numbers. Text such as 0:40:2, 1/3 or 50 ns is left to qkdrate, and so
are the rules that join several keys.
"""

from dataclasses import MISSING, fields
from typing import Any

from qkdrate.config.custom import Measurement, Outcome, Signal
from qkdrate.schema.keys import Key
from qkdrate.schema.values import Choice, Kind, Label, Number, Switch, Vector, Whole, plain_kind
from qkdrate.settings import KEYS
from qkdrate.sweep.key_facts import FILE_ONLY_KEYS, description

Schema = dict[str, Any]

_NUMBER_AS_TEXT = {"type": "string", "pattern": "[0-9]|pi"}
_EXPRESSION = {"type": ["number", "string"]}
_NAME = {"type": ["string", "integer", "boolean"]}  # some readers of YAML take N for false


def config_schema() -> Schema:
    """The schema of protocol files and channel files alike."""
    properties = {name: _of_key(key) for name, key in KEYS.items()} | _of_file_only_keys()
    for name in (*KEYS, *FILE_ONLY_KEYS):
        properties[name] = {"description": description(name), **properties[name]}
        if name in KEYS and KEYS[name].default is not None:
            properties[name]["default"] = KEYS[name].default
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A protocol or a channel for qkdrate",
        **_mapping(properties),
    }


def _of_key(key: Key) -> Schema:
    """One value, or a list of them to sweep."""
    kind = plain_kind(key.kind)
    forms = _forms(kind)
    words = [*key.words, *(kind.names if isinstance(kind, Choice) else ())]
    words += ["true", "false", "yes", "no", "on", "off"] if isinstance(kind, Switch) else []
    if words:
        word = f"({'|'.join(words)})"
        forms += [{"enum": words}, {"type": "string", "pattern": f"^{word}( *, *{word})+$"}]
    if key.unset:
        forms.append({"type": "null"})
    return {"anyOf": forms if isinstance(kind, Label) else [*forms, _list({"anyOf": forms})]}


def _forms(kind: Kind) -> list[Schema]:
    """The ways to write one value, apart from words."""
    if isinstance(kind, Number | Whole):
        return [_in_range(kind), _NUMBER_AS_TEXT]
    if isinstance(kind, Vector):
        entries = _forms(kind.entry)
        return [*entries, _list({"anyOf": entries}) | {"maxItems": kind.longest}]
    if isinstance(kind, Choice):
        return []
    if isinstance(kind, Switch):
        return [{"type": "boolean"}]
    if isinstance(kind, Label):
        return [_NAME, {"type": "number"}]
    return [{"type": "string"}, _list(_pair(_EXPRESSION))]  # a profile: a file, or its stretches


def _in_range(kind: Number | Whole) -> Schema:
    if isinstance(kind, Whole):
        return {"type": "integer", "minimum": kind.low, "maximum": kind.high}
    lower = "minimum" if kind.ends[0] == "[" else "exclusiveMinimum"
    upper = "maximum" if kind.ends[1] == "]" else "exclusiveMaximum"
    return {"type": "number", lower: kind.low, upper: kind.high}


def _of_file_only_keys() -> dict[str, Schema]:
    vector = _list(_EXPRESSION)
    matrix = _list(vector)
    parts = {"name": _NAME, "key": _NAME, "announce": _NAME, "state": vector, "matrix": matrix}
    answers = {"anyOf": [_NAME, {"type": "object", "additionalProperties": _NAME}]}
    outcome = _record(Outcome, parts | {"announce": answers})
    return {
        "signals": _list(_record(Signal, parts)),
        "measurements": _list(_record(Measurement, parts | {"outcomes": _list(outcome)})),
        "keep": _list(_pair(_NAME)),
        "kraus": _list(matrix),
        "variables": {"type": "object", "additionalProperties": {"anyOf": [_EXPRESSION, vector]}},
    }


def _record(shape: Any, parts: dict[str, Schema]) -> Schema:
    """A part of a custom protocol. Its fields that are not among `parts` are numbers."""
    properties = {item.name: parts.get(item.name, _EXPRESSION) for item in fields(shape)}
    required = [item.name for item in fields(shape) if item.default is MISSING]
    return _mapping(properties) | {"required": [name for name in required if name in parts]}


def _mapping(properties: dict[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _list(entry: Schema) -> Schema:
    return {"type": "array", "items": entry, "minItems": 1}


def _pair(entry: Schema) -> Schema:
    return _list(entry) | {"minItems": 2, "maxItems": 2}
