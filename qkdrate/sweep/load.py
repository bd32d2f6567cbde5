"""From a protocol file, channel files and overrides to the points of a sweep."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from qkdrate.errors import InputError, InputWarning
from qkdrate.inputs.channel_names import channel_names
from qkdrate.inputs.document import read_document
from qkdrate.inputs.shipped import SHIPPED_FOLDER, find_config
from qkdrate.schema.common import ALTERNATIVES, LOSS_KEYS
from qkdrate.schema.spelling import blaming
from qkdrate.settings import KEYS, Settings
from qkdrate.sweep.config_axes import (
    Axes,
    Source,
    channel_axes,
    check_numbers,
    file_axes,
    names_in_numbers,
    option_axes,
)
from qkdrate.sweep.link_doubts import attenuation_doubt, doubted_profile, split_link_doubts
from qkdrate.sweep.points import Axis, Plan, check_size, plan_points, variables_of

Channels = Source | Iterable[Source] | None
# A profile also holds the loss, which must not vanish because an option gives a block length.
_REPLACEABLE = tuple(name for name in KEYS if name != "loss_profile")


def load_settings(protocol: Source, /, *channels: Channels, **overrides: object) -> list[Settings]:
    """The points of a protocol on each channel. Each is a YAML file or a shipped config's name.

    Keywords override keys, and `variables={"beta": 0.4}` overrides variables. As in a file, a list
    or a range such as "0:40:2" makes a sweep.
    """
    links = _full_links(protocol, [c for given in channels for c in _listed(given)], overrides)
    points = _planned(links).points
    for doubt in dict.fromkeys(filter(None, map(attenuation_doubt, links))):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return points


def load_plan(protocol: Source, channels: Channels, overrides: Mapping[str, object]) -> Plan:
    """`load_settings`, together with the reasons why combinations were left out."""
    return _planned(_full_links(protocol, _listed(channels), overrides))


def _full_links(
    protocol: Source, sources: Sequence[Source], overrides: Mapping[str, object]
) -> list[Axes]:
    """The axes of each channel, with the protocol's and the overrides."""
    in_files = _links(protocol, sources, names_protocol="protocol" in overrides)
    options = option_axes(overrides)
    links = [_overlaid(axes, options, only=_REPLACEABLE) for axes in in_files]
    is_shipped = find_config(protocol).parent == SHIPPED_FOLDER
    for axes in links:
        _refuse_two_block_lengths(axes)
        axes |= doubted_profile(axes)
        if is_shipped and "protocol" not in options:
            axes.setdefault("name", Axis([find_config(protocol).stem], str(protocol)))
    links = _with_used_variables(links)
    if len(sources) > 1:
        doubts = split_link_doubts(sources, in_files, options)
        for axes, source, name in zip(links, sources, channel_names(sources), strict=True):
            axes["channel"] = Axis([name], str(source), doubts)
    return links


def _listed(channels: Channels) -> list[Source]:
    if isinstance(channels, str | PathLike):
        return [channels]
    return list(channels or ())


def _links(protocol: Source, channels: Sequence[Source], names_protocol: bool) -> list[Axes]:
    """The protocol's axes, joined with those of each channel in turn."""
    first = read_document(find_config(protocol))
    others = [(channel, read_document(find_config(channel))) for channel in channels]
    paths = [find_config(channel).resolve() for channel in channels]
    for (channel, items), path in zip(others, paths, strict=True):
        if "protocol" in items and "protocol" not in first:
            raise InputError(
                f"{protocol} and {channel} are in the wrong order: the protocol comes first, "
                "then the channel"
            )
        if paths.count(path) > 1:
            raise InputError(f"{channel}: is given twice; each channel has rows of its own")
    axes = file_axes(protocol, first)
    if "protocol" not in axes and not names_protocol:
        raise InputError(
            f"{protocol}: has no key protocol ({KEYS['protocol'].kind.allowed}); "
            "the first config must be a protocol, and a channel comes second"
        )
    links = [_overlaid(axes, channel_axes(*other, axes), only=("rounds",)) for other in others]
    return links or [axes]


def _with_used_variables(links: Sequence[Axes]) -> list[Axes]:
    """Each link without the variables that only other links use. One that none uses is refused."""
    needs = [names_in_numbers(axes) for axes in links]
    needed = sorted(frozenset().union(*needs))
    kept = []
    for axes, own_needs in zip(links, needs, strict=True):
        idle = [name for name in variables_of(axes) if name not in own_needs]
        for name in (name for name in idle if name not in needed):
            others = f"; they use {', '.join(needed)}" if needed else ""
            raise InputError(
                f"{axes[name].origin}: no number in a custom protocol or in kraus uses the "
                f"variable {name}{others}"
            )
        kept.append({name: axis for name, axis in axes.items() if name not in idle})
        check_numbers(kept[-1])
    return kept


def _planned(links: Sequence[Axes]) -> Plan:
    """The points. Doubts about the values become warnings, or part of a refusal."""
    doubts = dict.fromkeys(d for axes in links for axis in axes.values() for d in axis.doubts)
    plans = []
    try:
        check_size(*links)
        for axes in links:
            with blaming(f"with {axes['channel'].origin}") if "channel" in axes else nullcontext():
                plans.append(plan_points(axes))
    except InputError as error:
        raise InputError("; ".join([str(error), *doubts])) from None
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=4)
    omissions = dict.fromkeys(reason for plan in plans for reason in plan.omissions)
    return Plan([point for plan in plans for point in plan.points], list(omissions))


def _overlaid(axes: Axes, later: Axes, only: Collection[str]) -> Axes:
    """The later keys replace their namesakes, and any of `only` that says the same another way.

    A key that merely qualifies a replaced one, as `gate_s` does, goes with it.
    """
    given = {name for name, axis in later.items() if axis.values != [None] or name in LOSS_KEYS}
    rivals = {name for names in ALTERNATIVES.values() if given & {*names} for name in names}
    replaced = rivals.intersection(axes, only).difference(given)
    replaced |= {name for name, key in KEYS.items() if key.scope.needs in replaced}
    return {name: axis for name, axis in axes.items() if name not in replaced} | later


def _refuse_two_block_lengths(axes: Axes) -> None:
    """`Settings` cannot tell a `rounds` of the default value from none."""
    names = ALTERNATIVES["the number of rounds"]
    given = [name for name in names if name in axes and axes[name].values != [None]]
    if len(given) > 1:
        raise InputError(
            f"{axes[given[1]].origin}: {given[1]} and {given[0]} both set the number of rounds; "
            "give only one"
        )


def describe_config(path: Path) -> tuple[str, str]:
    """Whether a config is a protocol or a channel, and its first comment line."""
    kind = "protocol" if "protocol" in read_document(path) else "channel"
    return kind, path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
