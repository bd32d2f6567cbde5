"""From a protocol file, a channel file and overrides to the points of a sweep."""

import warnings
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path

from qkdrate.errors import InputError, InputWarning
from qkdrate.inputs.document import Item, read_document, texts_of
from qkdrate.inputs.shipped import SHIPPED_FOLDER, find_config
from qkdrate.inputs.slips import error_bar_doubts, parse_typed
from qkdrate.inputs.stretches import parse_profile
from qkdrate.schema.common import ALTERNATIVES, LOSS_KEYS
from qkdrate.schema.spelling import blaming, closest, quoted, short_number, suggestion
from qkdrate.schema.structure import CUSTOM_KEYS, parse_custom, parse_kraus
from qkdrate.schema.values import Profile
from qkdrate.settings import KEYS, Settings
from qkdrate.sweep.points import Axis, Plan, check_size, plan_points

Source = str | PathLike[str]
_OPTIONS = "options"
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
            raise InputError(_unknown_key(name, KEYS))
        options[name] = _axis(name, Item(value, 0, texts_of(value)), None)
    axes = _overlaid(axes, options, only=_REPLACEABLE)
    _refuse_two_block_lengths(axes)
    axes |= _doubted_profile(axes)
    is_shipped = find_config(protocol).parent == SHIPPED_FOLDER
    if is_shipped and "protocol" not in options:
        axes.setdefault("name", Axis([find_config(protocol).stem], str(protocol)))
    return _planned(axes)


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


def _doubted_profile(axes: dict[str, Axis]) -> dict[str, Axis]:
    """The profile, with a doubt if a loss adds to it that was likely meant for another link.

    A `loss_db` that is an option, or that stands in the profile's own config, is meant to add.
    """
    profile = axes.get("loss_profile")
    if profile is None or not any(profile.values):
        return {}
    for name, loss in ((name, axes[name]) for name in LOSS_KEYS if name in axes):
        is_meant = name == "loss_db" and _config_of(loss) in (_OPTIONS, _config_of(profile))
        if any(loss.values) and not is_meant:
            first, *others = (short_number(v) for v in loss.values if isinstance(v, float))
            amount = f"{first} to {others[-1]}" if others else first
            doubt = (
                f"{loss.origin}: the loss of {name} ({amount} {KEYS[name].unit}) is added to "
                "that of loss_profile. If the profile is the whole link, set loss_db to 0."
            )
            return {"loss_profile": profile._replace(doubts=(*profile.doubts, doubt))}
    return {}


def _config_of(axis: Axis) -> str:
    return axis.origin.rpartition(", line ")[0] or axis.origin


def _planned(axes: dict[str, Axis]) -> Plan:
    """The points. Doubts about the values become warnings, or part of a refusal."""
    doubts = [doubt for axis in axes.values() for doubt in axis.doubts]
    try:
        plan = plan_points(axes)
    except InputError as error:
        raise InputError("; ".join([str(error), *doubts])) from None
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=4)
    return plan


def _axis(name: str, item: Item, config: Source | None) -> Axis:
    """A key's values, from a line of `config` or else from an option."""
    key = KEYS[name]
    origin = _OPTIONS if config is None else f"{config}, line {item.line}"
    place = name if config is None else f"{origin}: {name}"
    with blaming(place):
        if isinstance(key.kind, Profile):
            folder = None if config is None else find_config(config).parent
            values, doubts = parse_profile(key, item.value, folder)
        else:
            values, doubts = parse_typed(name, key, item.value, item.texts, config is not None)
    return Axis(values, origin, tuple(f"{place}: {doubt}" for doubt in doubts))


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
    for name, item in items.items():
        origin = f"{source}, line {item.line}"
        if name not in _FILE_KEYS:
            raise InputError(f"{origin}: {_unknown_key(name, _FILE_KEYS)}")
        if name == "kraus":
            with blaming(origin):
                axes[name] = Axis(
                    [parse_kraus(item.value)], origin, error_bar_doubts(origin, item.value)
                )
        elif name in KEYS:
            axes[name] = _axis(name, item, source)
            with blaming(f"{origin}: {name}"):
                check_size(axes)
    if custom := {name: items[name].value for name in CUSTOM_KEYS if name in items}:
        with blaming(str(source)):
            doubts = error_bar_doubts(str(source), custom)
            axes["custom"] = Axis([parse_custom(custom)], str(source), doubts)
    return axes


def _unknown_key(name: str, known: Collection[str]) -> str:
    """The unit is named, so that `dark_count_rate_khz: 5` is not corrected to 5 Hz."""
    likely = closest(name, known)
    unit = KEYS[likely].unit if likely in KEYS else ""
    reminder = f" Its value must be in {unit}." if unit else ""
    return f"unknown key {quoted(name)}; {suggestion(name, known)}{reminder}"
