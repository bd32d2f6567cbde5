"""Configs that are each valid, but together may not describe the link that the user means."""

from collections.abc import Sequence
from itertools import combinations

from qkdrate.schema.common import ALTERNATIVES, LOSS_KEYS
from qkdrate.schema.spelling import short_number
from qkdrate.settings import DEFAULTS, KEYS
from qkdrate.sweep.config_axes import OPTIONS, Axes, Source
from qkdrate.sweep.points import Axis


def split_link_doubts(
    channels: Sequence[Source], links: Sequence[Axes], options: Axes
) -> tuple[str, ...]:
    """Whether channels are parts of one link, such as a fibre and a detector.

    Each would then be ideal in all that the others describe.
    """
    stated = [_quantities(axes, str(source)) for source, axes in zip(channels, links, strict=True)]
    has_loss = [not {*axes, *options}.isdisjoint((*LOSS_KEYS, "loss_profile")) for axes in links]
    for first, second in combinations(range(len(channels)), 2):
        if stated[first].isdisjoint(stated[second]):
            reason = "have no figure in common"
        elif has_loss[first] != has_loss[second]:
            reason = "do not both state a loss"
        else:
            continue
        return (
            f"{channels[first]} and {channels[second]} {reason}. Channels are alternatives, and "
            "are not combined. If these are parts of one link, put them in one file, or the "
            "rates are too high.",
        )
    return ()


def _quantities(axes: Axes, config: str) -> set[str]:
    """What one config states. Keys that say the same in different ways count as one."""
    meanings = {name: meaning for meaning, names in ALTERNATIVES.items() for name in names}
    return {meanings.get(name, name) for name, axis in axes.items() if _config_of(axis) == config}


def attenuation_doubt(axes: Axes) -> str | None:
    """A program that gives the points a distance later, as `reach` does, would get the default."""
    name = "attenuation_db_per_km"
    has_distance = "distance_km" in axes and None not in axes["distance_km"].values
    if has_distance or name not in axes or axes[name].values == [DEFAULTS[name]]:
        return None
    return (
        f"{axes[name].origin}: {name} is dropped, since there is no distance_km; "
        "to vary the distance later, load the settings with distance_km=0"
    )


def doubted_profile(axes: Axes) -> Axes:
    """The profile, with a doubt if a loss adds to it that was likely meant for another link.

    A `loss_db` that is an option, or that stands in the profile's own config, is meant to add.
    """
    profile = axes.get("loss_profile")
    if profile is None or not any(profile.values):
        return {}
    for name, loss in ((name, axes[name]) for name in LOSS_KEYS if name in axes):
        is_meant = name == "loss_db" and _config_of(loss) in (OPTIONS, _config_of(profile))
        if any(loss.values) and not is_meant:
            first, *others = (short_number(v) for v in loss.values if isinstance(v, float))
            amount = f"{first} to {others[-1]}" if others else first
            doubt = (
                f"{loss.origin}: the loss of {name} ({amount} {KEYS[name].unit}) is added to "
                "that of loss_profile. If the profile is the whole link, give --loss-db 0."
            )
            return {"loss_profile": profile._replace(doubts=(*profile.doubts, doubt))}
    return {}


def _config_of(axis: Axis) -> str:
    return axis.origin.rpartition(", line ")[0] or axis.origin
