"""From a protocol file, a channel file and overrides to the points of a sweep."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from qkdrate.config.spelling import blaming, quoted, suggestion
from qkdrate.config.structure import CUSTOM_KEYS, parse_custom, parse_kraus
from qkdrate.errors import InputError
from qkdrate.inputs.axes import parse_axis
from qkdrate.inputs.document import Item, read_document
from qkdrate.inputs.points import LOSS_KEYS, Axis, Plan, check_size, plan_points
from qkdrate.inputs.shipped import find_config
from qkdrate.settings import KEYS, Settings

Source = str | PathLike[str]
_CHANNEL_KEYS = (*(name for name, key in KEYS.items() if key.channel), "kraus")
_FILE_KEYS = (*KEYS, *CUSTOM_KEYS, "kraus")


def load_settings(
    protocol: Source, channel: Source | None = None, /, **overrides: object
) -> list[Settings]:
    """The points described by two configs, each a YAML file or the name of a shipped one.

    Keywords override keys. As in a file, a list or a range such as "0:40:2" makes a sweep.
    """
    return load_plan(protocol, channel, overrides).points


def load_plan(protocol: Source, channel: Source | None, overrides: Mapping[str, object]) -> Plan:
    """`load_settings`, together with the reasons why combinations were left out."""
    first = read_document(find_config(protocol))
    second = {} if channel is None else read_document(find_config(channel))
    if "protocol" in second and "protocol" not in first:
        raise InputError(
            f"{protocol} and {channel} are in the wrong order: the protocol comes first, "
            "then the channel"
        )
    axes = _file_axes(protocol, first)
    if "protocol" not in axes and "protocol" not in overrides:
        raise InputError(
            f"{protocol}: has no key protocol ({KEYS['protocol'].kind.allowed}); "
            "the first config must be a protocol, and a channel comes second"
        )
    if channel is not None:
        axes |= _channel_axes(channel, second, axes)
    if any(name in overrides for name in LOSS_KEYS):
        axes = {name: axis for name, axis in axes.items() if name not in LOSS_KEYS}
    for name, value in overrides.items():
        if name not in KEYS:
            raise InputError(f"unknown key {quoted(name)}; {suggestion(name, KEYS)}")
        with blaming(name):
            axes[name] = Axis(parse_axis(KEYS[name], value), "options")
    return plan_points(axes)


def describe_config(path: Path) -> tuple[str, str]:
    """Whether a config is a protocol or a channel, and its first comment line."""
    kind = "protocol" if "protocol" in read_document(path) else "channel"
    return kind, path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _channel_axes(
    channel: Source, items: dict[str, Item], protocol_axes: dict[str, Axis]
) -> dict[str, Axis]:
    if not items:
        raise InputError(f"{channel}: has no keys; leave it out for an ideal channel")
    for name, item in items.items():
        where = f"{channel}, line {item.line}"
        if name in _FILE_KEYS and name not in _CHANNEL_KEYS:
            raise InputError(f"{where}: {name} belongs in the protocol file, not the channel's")
        if name in protocol_axes:
            raise InputError(f"{where}: duplicate key {name}, also at {protocol_axes[name].origin}")
    return _file_axes(channel, items)


def _file_axes(source: Source, items: dict[str, Item]) -> dict[str, Axis]:
    axes = {}
    for name, (value, line) in items.items():
        origin = f"{source}, line {line}"
        if name not in _FILE_KEYS:
            raise InputError(
                f"{origin}: unknown key {quoted(name)}; {suggestion(name, _FILE_KEYS)}"
            )
        if name == "kraus":
            with blaming(origin):
                axes[name] = Axis([parse_kraus(value)], origin)
        elif name in KEYS:
            with blaming(f"{origin}: {name}"):
                _refuse_decimal_comma(value)
                axes[name] = Axis(parse_axis(KEYS[name], value), origin)
                check_size(axes)
    if custom := {name: items[name].value for name in CUSTOM_KEYS if name in items}:
        with blaming(str(source)):
            axes["custom"] = Axis([parse_custom(custom)], str(source))
    return axes


def _refuse_decimal_comma(value: object) -> None:
    for entry in value if isinstance(value, list) else [value]:
        if isinstance(entry, str) and re.fullmatch(r"-?\d+,\d+([eE][+-]?\d+)?", entry):
            raise InputError(
                f"{quoted(entry)} is ambiguous: write {entry.replace(',', '.')} for one number "
                f"or [{entry.replace(',', ', ')}] for two"
            )
