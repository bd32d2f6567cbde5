"""The values that one config, or the options, give to each key and each variable."""

from collections.abc import Collection, Mapping
from os import PathLike

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import InputError
from qkdrate.inputs.document import VARIABLES, Item, texts_of
from qkdrate.inputs.shipped import find_config
from qkdrate.inputs.slips import error_bar_doubts, parse_typed
from qkdrate.inputs.stretches import parse_profile
from qkdrate.schema.spelling import blaming, closest, quoted, suggestion
from qkdrate.schema.structure import CUSTOM_KEYS, parse_custom, parse_kraus
from qkdrate.schema.values import Profile
from qkdrate.schema.variables import VARIABLE, bound_kraus, bound_protocol, by_variable, used_names
from qkdrate.settings import KEYS
from qkdrate.sweep.points import Axis, check_size, variables_of

Source = str | PathLike[str]
Axes = dict[str, Axis]  # by the name of a key or of a variable

OPTIONS = "options"  # the origin of what is in no file
_CHANNEL_KEYS = (*(name for name, key in KEYS.items() if key.channel), "kraus", VARIABLES)
_FILE_KEYS = (*KEYS, *CUSTOM_KEYS, "kraus", VARIABLES)


def option_axes(overrides: Mapping[str, object]) -> Axes:
    """From options, or from the keywords of `load_settings`."""
    axes: Axes = {}
    for name, value in overrides.items():
        if name == VARIABLES:
            axes |= _variable_axes(Item(value, 0), None)
        elif name in KEYS:
            axes[name] = _axis(name, Item(value, 0, texts_of(value)), None)
        else:
            raise InputError(_unknown_key(name, [*KEYS, VARIABLES]))
    return axes


def file_axes(source: Source, items: dict[str, Item]) -> Axes:
    """From the `items` of any config."""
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
        elif name == VARIABLES:
            axes |= _variable_axes(item, source)
        elif name in KEYS:
            axes[name] = _axis(name, item, source)
            with blaming(f"{origin}: {name}"):
                check_size(axes)
    if custom := {name: items[name].value for name in CUSTOM_KEYS if name in items}:
        with blaming(str(source)):
            doubts = error_bar_doubts(str(source), custom)
            axes["custom"] = Axis([parse_custom(custom)], str(source), doubts)
    return axes


def channel_axes(channel: Source, items: dict[str, Item], protocol_axes: Axes) -> Axes:
    """From a channel's config, which must not repeat what the protocol's says."""
    if not items:
        raise InputError(f"{channel}: has no keys; leave it out for an ideal channel")
    for name, item in items.items():
        if name in _FILE_KEYS and name not in _CHANNEL_KEYS:
            raise InputError(
                f"{channel}, line {item.line}: {name} belongs in the protocol file, "
                "not the channel's"
            )
    axes = file_axes(channel, items)
    for name in (name for name in axes if name in protocol_axes):
        kind = "key" if name in _FILE_KEYS else "variable"
        raise InputError(
            f"{axes[name].origin}: duplicate {kind} {name}, also at {protocol_axes[name].origin}"
        )
    return axes


def names_in_numbers(axes: Axes) -> frozenset[str]:
    """The variables that the custom protocol and the Kraus operators need."""
    custom, kraus = (axes[name].values[0] if name in axes else None for name in ("custom", "kraus"))
    return used_names(custom, kraus)


def check_numbers(axes: Axes) -> None:
    """Refuses a number that has no value at the first point, with the name of its file."""
    first = ParameterValues({name: axes[name].values[0] for name in variables_of(axes)}) or None
    for name, bind in (("custom", bound_protocol), ("kraus", bound_kraus)):
        if name in axes:
            with blaming(axes[name].origin):
                bind(axes[name].values[0], first)


def _axis(name: str, item: Item, config: Source | None) -> Axis:
    """The values of a key or a variable, from a line of `config` or else from an option."""
    key = KEYS.get(name, VARIABLE)
    origin = OPTIONS if config is None else f"{config}, line {item.line}"
    place = name if config is None else f"{origin}: {name}"
    with blaming(place):
        if isinstance(key.kind, Profile):
            folder = None if config is None else find_config(config).parent
            values, doubts = parse_profile(key, item.value, folder)
        else:
            values, doubts = parse_typed(name, key, item.value, item.texts, config is not None)
    return Axis(values, origin, tuple(f"{place}: {doubt}" for doubt in doubts))


def _variable_axes(item: Item, config: Source | None) -> Axes:
    with blaming(VARIABLES if config is None else f"{config}, line {item.line}: {VARIABLES}"):
        variables = by_variable(item.value, KEYS)
    return {
        name: _axis(name, Item(value, item.line, texts_of(value)), config)
        for name, value in variables.items()
    }


def _unknown_key(name: str, known: Collection[str]) -> str:
    """The unit is named, so that `dark_count_rate_khz: 5` is not corrected to 5 Hz."""
    likely = closest(name, known)
    unit = KEYS[likely].unit if likely in KEYS else ""
    reminder = f" Its value must be in {unit}." if unit else ""
    return f"unknown key {quoted(name)}; {suggestion(name, known)}{reminder}"
