"""Strict reading of a certificate file. Only its form is checked here, not its claim."""

import json
import math
from collections.abc import Callable, Collection
from dataclasses import fields
from functools import partial
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from qkdrate.certificate.format import ADDED_IN_VERSION_2, FORMAT, VERSION, Certificate
from qkdrate.certificate.inputs import settings_from_json
from qkdrate.devices.arithmetic import Array
from qkdrate.errors import InputError
from qkdrate.inputs.physics import check_protocol
from qkdrate.inputs.text import MEGABYTE, read_text
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.proof.witness import BlockWitness, Threshold
from qkdrate.schema.spelling import blaming, quoted

MAX_BYTES = 16 * MEGABYTE
MAX_DEPTH = 12
_MAX_DIGITS = 40
_HEADER = ("format", "version", "written_by")

_T = TypeVar("_T")


def read_certificate(path: str | PathLike[str]) -> Certificate:
    """The content of a certificate file. Any other file raises `InputError`."""
    text = read_text(path, MAX_BYTES)
    with blaming(str(path)):
        data = _parse(text)
        _check_header(data)
        is_first = data["version"] == 1
        names = [item.name for item in fields(Certificate)]
        _check_keys(
            data, [*_HEADER, *(n for n in names if not (is_first and n in ADDED_IN_VERSION_2))]
        )
        with blaming("inputs"):
            settings = settings_from_json(data["inputs"])
            analysis = settings.chosen_analysis
            if not analysis.is_proved or (is_first and not settings.is_finite):
                raise InputError(
                    f"analysis {settings.analysis} has no certificates of this version"
                )
            check_protocol(settings)
        if is_first:
            data |= {
                "key_rate": None,
                "rounds": settings.rounds,
                "parameters": {},
                "threshold": None,
            }

        def field(name: str, parse: Callable[[Any], _T]) -> _T:
            with blaming(name):
                return parse(data[name])

        def field_if(is_needed: bool, name: str, parse: Callable[[Any], _T]) -> _T | None:
            return field(name, parse if is_needed else _null)

        finite, test = settings.is_finite, ACCEPTANCES[settings.acceptance].stored_as
        return Certificate(
            field_if(finite, "key_length", _whole),
            settings,
            field("gamma", _real),
            field_if(finite, "alpha_minus_1", _real),
            field("intensities", partial(_list, _real)),
            field("intensity_probabilities", partial(_list, _real)),
            field_if(finite, "error_correction_bits", _whole),
            field_if(finite, "verification_bits", _whole),
            field_if(analysis.needs_tangent, "tangent", _real),
            field("tradeoff", partial(_by_name, _real)),
            field_if(finite and test == "limits", "limits", partial(_by_name, _limits)),
            field("blocks", partial(_list, _block)),
            field_if(not finite, "key_rate", _real),
            field_if(finite, "rounds", _whole),
            field("parameters", partial(_by_name, _parameter)),
            field_if(finite and test == "threshold", "threshold", _threshold),
        )


def _parse(text: str) -> Any:
    too_deep = InputError(f"is not a certificate: it is nested more than {MAX_DEPTH} levels deep")
    try:
        data = json.loads(text, object_pairs_hook=_without_duplicates, parse_int=_short_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"is not a certificate, or is cut off: no valid JSON at line {error.lineno} "
            f"({error.msg.removesuffix(' at')})"
        ) from None
    except RecursionError:
        raise too_deep from None
    level = [data]
    for _ in range(MAX_DEPTH):
        groups = (item.values() if isinstance(item, dict) else item for item in level)
        groups = (group for group in groups if not isinstance(group, str | int | float | None))
        level = [item for group in groups for item in group]
    if level:
        raise too_deep
    return data


def _without_duplicates(pairs: list[tuple[str, object]]) -> dict[str, object]:
    data: dict[str, object] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"duplicate key {quoted(key)}")
        data[key] = value
    return data


def _short_integer(digits: str) -> int:
    if len(digits) > _MAX_DIGITS:
        raise InputError(f"holds a whole number of more than {_MAX_DIGITS} digits")
    return int(digits)


def _check_header(data: Any) -> None:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'is not a certificate: it lacks "format": "{FORMAT}"')
    version = data.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"version: must be a whole number from 1, not {quoted(version)}")
    if version > VERSION:
        raise InputError(
            f"has format version {version}, and this qkdrate reads up to version {VERSION}; "
            "upgrade qkdrate"
        )
    if not isinstance(data.get("written_by", ""), str):
        raise InputError("written_by: must be text")


def _check_keys(data: Any, keys: Collection[str]) -> None:
    if not isinstance(data, dict):
        raise InputError(f"must be an object with the keys {', '.join(keys)}")
    for key in data:
        if key not in keys:
            raise InputError(f"unknown key {quoted(key)}")
    for key in keys:
        if key not in data:
            raise InputError(f"the key {key} is missing")


def _null(data: Any) -> None:
    if data is not None:
        raise InputError("must be null with these inputs")


def _whole(data: Any) -> int:
    if type(data) is not int:
        raise InputError(f"must be a whole number in digits, not {quoted(data)}")
    return data


def _real(data: Any) -> float:
    if type(data) not in (int, float) or not math.isfinite(data):
        raise InputError(f"must be a finite number, not {quoted(data)}")
    return float(data)


def _list(parse: Callable[[Any], _T], data: Any) -> tuple[_T, ...]:
    if not isinstance(data, list):
        raise InputError(f"must be a list, not {quoted(data)}")
    return tuple(map(parse, data))


def _by_name(parse: Callable[[Any], _T], data: Any) -> dict[str, _T]:
    if not isinstance(data, dict):
        raise InputError(
            f"must be an object with a key for each outcome or parameter, not {quoted(data)}"
        )
    values = {}
    for name, value in data.items():
        with blaming(quoted(name)):
            values[name] = parse(value)
    return values


def _limits(data: Any) -> tuple[int, int]:
    counts = _list(_whole, data)
    if len(counts) != 2:
        raise InputError(f"must be a lower and an upper count, not {quoted(data)}")
    return counts[0], counts[1]


def _parameter(data: Any) -> float | tuple[float, ...]:
    return _list(_real, data) if isinstance(data, list) else _real(data)


def _threshold(data: Any) -> Threshold:
    _check_keys(data, ("score", "tilt"))
    return Threshold(_real(data["score"]), _real(data["tilt"]))


def _block(data: Any) -> BlockWitness:
    _check_keys(data, ("point", "multiplier"))
    return BlockWitness(_list(_matrix, data["point"]), _matrix(data["multiplier"]))


def _matrix(data: Any) -> Array:
    _check_keys(data, ("real", "imag"))
    parts = [data["real"]] if data["imag"] is None else [data["real"], data["imag"]]
    real, *imaginary = tables = [_list(partial(_list, _real), part) for part in parts]
    if not real or any(len(row) != len(real) for table in tables for row in (table, *table)):
        raise InputError("a matrix must be square, with real and imag of one size")
    return np.array(real) + 1j * np.array(imaginary[0]) if imaginary else np.array(real)
