"""From a file or from typed pairs to the value of `loss_profile`."""

import math
from collections import defaultdict
from itertools import pairwise
from os import PathLike
from pathlib import Path

from qkdrate.errors import InputError
from qkdrate.inputs.axes import parse_axis
from qkdrate.inputs.profile_time_units import MIDNIGHT_JUMP
from qkdrate.inputs.shipped import shipped_profiles
from qkdrate.schema.keys import Key
from qkdrate.schema.units import TIME
from qkdrate.schema.values import Profile, quantity

_CLOSE_TIMES = 1.25  # two rising numbers look like times only if their ratio is below this
_TIMES_GO_IN_A_FILE = "give them in a CSV file with the header time_s,loss_db"


def parse_profile(key: Key, value: object, folder: Path | None) -> tuple[list[object], list[str]]:
    """The key's values, and the doubts about them. `folder` is that of the config, if any."""
    if not isinstance(value, str | PathLike):
        return _typed_pairs(key, value)
    if value in key.words:
        return parse_axis(key, value), []
    path, doubts = (folder or Path()) / value, []
    # A copy of a shipped config names a profile that was not copied with it.
    if folder and not path.exists() and str(value) in shipped_profiles():
        path = shipped_profiles()[str(value)]
        doubts.append(
            f"there is no {value} beside this file, so the shipped one is used. "
            f"For a copy of your own, run: qkdrate configs {value} > {value}"
        )
    return parse_axis(key, load_stretches(path)), doubts


def _typed_pairs(key: Key, pairs: object) -> tuple[list[object], list[str]]:
    """Each pair starts with a duration. Durations that rise from pair to pair are rather times."""
    try:
        seconds = (
            [quantity(first, TIME) for first, _ in pairs] if isinstance(pairs, list | tuple) else []
        )
    except (TypeError, ValueError):
        seconds = []
    if len(seconds) > 1 and min(seconds) <= 0:
        raise InputError(
            f"each pair is [duration in seconds, loss in dB], and a duration must be above 0; "
            f"if these are times, {_TIMES_GO_IN_A_FILE}"
        )
    values = parse_axis(key, pairs)
    steps = [later - earlier for earlier, later in pairwise(seconds)]
    if any(abs(step) > MIDNIGHT_JUMP for step in steps):
        # At midnight a clock jumps against its direction, whether it shows seconds or hhmmss.
        rises = [(step > 0) != (abs(step) > MIDNIGHT_JUMP) for step in steps]
        are_times = 0 not in steps and (all(rises) or not any(rises) or min(steps) > 0)
    elif len(steps) == 1:
        are_times = 1 < seconds[1] / seconds[0] < _CLOSE_TIMES
    else:
        is_countdown = len(set(steps)) == 1 and steps[0] < 0
        are_times = is_countdown or min(steps, default=0) > 0
    if not are_times:
        return values, []
    return values, [
        "the first numbers of its pairs look like times, but are read as durations, "
        f"{float(sum(seconds)):g} s in all. If they are times, the key is too long: "
        f"{_TIMES_GO_IN_A_FILE}."
    ]


def load_stretches(path: str | PathLike[str]) -> list[tuple[float, float]]:
    """(seconds, loss in dB), with the losses rounded as finely as the limit on their number allows.

    Only the forecast depends on this. Losses 60 dB apart are still kept to 0.1 dB.
    """
    from qkdrate.inputs.profile import read_profile  # most runs have no profile

    rows, decimals = read_profile(path), 4
    while len({round(loss, decimals) for _, loss in rows}) > Profile.LONGEST:
        decimals -= 1
    by_loss = defaultdict(list)
    for seconds, loss in rows:
        by_loss[round(loss, decimals)].append(seconds)
    return [(float(f"{math.fsum(times):.12g}"), loss) for loss, times in by_loss.items()]
