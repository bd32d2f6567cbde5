"""From a protocol file, a channel file and overrides to the points of a sweep."""

import re
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path

from qkdrate.config.common import ALTERNATIVES
from qkdrate.config.spelling import blaming, quoted, suggestion
from qkdrate.config.structure import CUSTOM_KEYS, parse_custom, parse_kraus
from qkdrate.config.values import Profile
from qkdrate.errors import InputError
from qkdrate.inputs.axes import parse_axis
from qkdrate.inputs.document import Item, read_document
from qkdrate.inputs.points import LOSS_KEYS, Axis, Plan, check_size, plan_points
from qkdrate.inputs.shipped import SHIPPED_FOLDER, find_config
from qkdrate.inputs.stretches import load_stretches
from qkdrate.settings import KEYS, Settings

Source = str | PathLike[str]
_CHANNEL_KEYS = (*(name for name, key in KEYS.items() if key.channel), "kraus")
_FILE_KEYS = (*KEYS, *CUSTOM_KEYS, "kraus")
# A profile also holds the loss, which must not vanish because an option gives a block length.
_REPLACEABLE = tuple(name for name in KEYS if name != "loss_profile")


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
        axes = _overlaid(axes, _channel_axes(channel, second, axes), only=("rounds",))
    options = {}
    for name, value in overrides.items():
        if name not in KEYS:
            raise InputError(f"unknown key {quoted(name)}; {suggestion(name, KEYS)}")
        with blaming(name):
            options[name] = _axis(name, value, "options", Path())
    axes = _overlaid(axes, options, only=_REPLACEABLE)
    _refuse_two_block_lengths(axes)
    is_shipped = find_config(protocol).parent == SHIPPED_FOLDER
    if is_shipped and "protocol" not in options:
        axes.setdefault("name", Axis([find_config(protocol).stem], str(protocol)))
    return plan_points(axes)


def _overlaid(
    axes: dict[str, Axis], later: dict[str, Axis], only: Collection[str]
) -> dict[str, Axis]:
    """The later keys replace their namesakes, and any of `only` that says the same another way.

    A key that merely qualifies a replaced one, as `gate_s` does, goes with it.
    """
    given = {name for name, axis in later.items() if axis.values != [None] or name in LOSS_KEYS}
    rivals = {name for names in ALTERNATIVES.values() if given & {*names} for name in names}
    replaced = rivals.intersection(axes, only).difference(given)
    replaced |= {name for name, key in KEYS.items() if key.scope.needs in replaced}
    return {name: axis for name, axis in axes.items() if name not in replaced} | later


def _refuse_two_block_lengths(axes: dict[str, Axis]) -> None:
    """`Settings` cannot tell a `rounds` of the default value from none."""
    names = ALTERNATIVES["the number of rounds"]
    given = [name for name in names if name in axes and axes[name].values != [None]]
    if len(given) > 1:
        raise InputError(
            f"{axes[given[1]].origin}: {given[1]} and {given[0]} both set the number of rounds; "
            "give only one"
        )


def _axis(name: str, value: object, origin: str, folder: Path) -> Axis:
    """A key's values. A file that it names is looked for in `folder`."""
    key = KEYS[name]
    if (
        isinstance(key.kind, Profile)
        and isinstance(value, str | PathLike)
        and value not in key.words
    ):
        value = load_stretches(folder / value)
    return Axis(parse_axis(key, value), origin)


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
                axes[name] = _axis(name, value, origin, find_config(source).parent)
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
