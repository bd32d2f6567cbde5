"""From a loss profile's file to the value of `loss_profile`, short enough for a table's cell."""

import math
from collections import defaultdict
from os import PathLike

from qkdrate.config.values import Profile
from qkdrate.inputs.profile import read_profile


def load_stretches(path: str | PathLike[str]) -> list[tuple[float, float]]:
    """(seconds, loss in dB), with the losses rounded as finely as the limit on their number allows.

    Only the forecast depends on this. Losses 60 dB apart are still kept to 0.1 dB.
    """
    rows, decimals = read_profile(path), 4
    while len({round(loss, decimals) for _, loss in rows}) > Profile.LONGEST:
        decimals -= 1
    by_loss = defaultdict(list)
    for seconds, loss in rows:
        by_loss[round(loss, decimals)].append(seconds)
    return [(float(f"{math.fsum(times):.12g}"), loss) for loss, times in by_loss.items()]
