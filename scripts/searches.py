"""Compares the global search of the intensities with the best of twelve local searches.

Usage: python -m scripts.searches [COUNT]
"""

import math
import random
import sys
from dataclasses import replace

from qkdrate import Settings, load_settings
from qkdrate.point.best import best_result

_SIGNALS, _DECOYS = (0.3, 0.6, 0.9), (0.03, 0.15)
_PROBABILITIES = ((1 / 3, 1 / 3, 1 / 3), (0.1, 0.7, 0.2))


def seeded_link(seed: int) -> Settings:
    """A weak-pulse link. Every third is near its loss limit, which dark counts often set."""
    draw = random.Random(seed)
    rounds, dark = 10 ** draw.randint(6, 15), 10 ** draw.uniform(-8, -5)
    # Roughly where a block gets too short, or dark counts give too many errors.
    limit = 10 * min(math.log10(rounds / 3e4), math.log10(0.03 / dark))
    loss = limit - draw.uniform(0, 3) if seed % 3 == 0 else draw.uniform(0, limit - 3)
    link = {
        "rounds": rounds,
        "loss_db": round(loss, 1),
        "dark_count_probability": float(f"{dark:.1e}"),
        "qber": draw.choice((0.002, 0.005, 0.01, 0.02, 0.03)),
    }
    return load_settings("weak-pulse-bb84", **link)[0]


def local_searches(link: Settings) -> list[Settings]:
    return [
        replace(
            link,
            optimize_intensities=True,
            intensities=(signal, decoy, 0.001),
            intensity_probabilities=probabilities,
        )
        for signal in _SIGNALS
        for decoy in _DECOYS
        for probabilities in _PROBABILITIES
    ]


def main(count: int) -> None:
    shares = []
    print("seed,rounds,loss_db,dark_count_probability,qber,best_local,global")
    for seed in range(count):
        link = seeded_link(seed)
        local = max(best_result(start).key_length or 0 for start in local_searches(link))
        found = best_result(link).key_length or 0
        inputs = link.rounds, link.loss_db, link.dark_count_probability, link.qber
        print(seed, *inputs, local, found, sep=",", flush=True)
        if local:
            shares.append(found / local)
    print(f"global/local on {len(shares)} links with key: {min(shares):.4f} to {max(shares):.4f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
