"""Random BB84 settings, and the relations between key rates that must hold at each of them."""

import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import click

from qkdrate import Result, Settings, key_rate

SLACK = 0.005
MAX_GAP = 1e-4


@dataclass(frozen=True)
class Report:
    results: dict[str, Result]
    violations: list[str]


def draw(seed: int) -> Settings:
    """One setting. Noise is zero, small, or anywhere up to well past the threshold."""
    rng = random.Random(seed)

    def logarithmic(lowest: float, highest: float) -> float:
        return math.exp(rng.uniform(math.log(lowest), math.log(highest)))

    def noise(highest: float) -> float:
        return rng.choice([0.0, logarithmic(1e-4, highest / 4), rng.uniform(0, highest)])

    keys: dict[str, Any] = {
        "loss_db": rng.choice([rng.uniform(0, 60), rng.uniform(0, 30)]),
        "rounds": round(logarithmic(1e4, 1e16)),
        "depolarization": noise(0.3),
        "misalignment_rad": noise(0.3),
        "dark_count_probability": rng.choice([0.0, logarithmic(1e-9, 1e-5)]),
        "eps_secure": rng.choice([1e-8, logarithmic(1e-80, 1e-4)]),
        "acceptance": rng.choice(["entrywise", "entrywise", "unique"]),
    }
    if rng.random() < 1 / 3:
        return Settings("qubit-bb84", **keys)
    decoys = sorted((logarithmic(1e-3, 0.2) for _ in range(rng.randint(1, 3))), reverse=True)
    if rng.random() < 0.5:
        decoys[-1] = 0.0
    return Settings("decoy-bb84", intensities=(rng.uniform(0.25, 1), *decoys), **keys)


def examine(seed: int) -> Report:
    settings = draw(seed)
    variants = {"surrogate": replace(settings, tradeoff="surrogate")}
    variants["renyi-vn"] = replace(settings, analysis="renyi-vn")
    variants["asymptotic"] = replace(settings, analysis="asymptotic")
    # (lower, higher, the share by which the first may still exceed the second)
    orders = [("surrogate", "geat", 0.0), ("renyi", "asymptotic", 0.0)]
    orders += [("geat", "renyi", SLACK), ("renyi-vn", "renyi", SLACK)]
    for analysis in ("geat", "renyi"):
        variants[analysis] = base = replace(settings, analysis=analysis)
        lossier, longer = f"{analysis} with more loss", f"{analysis} with more rounds"
        variants[lossier] = replace(base, loss_db=base.channel_loss_db + 0.2)
        variants[longer] = replace(base, rounds=round(base.rounds * 1.2))
        orders += [(lossier, analysis, SLACK), (analysis, longer, SLACK)]

    results = {name: key_rate(variant) for name, variant in variants.items()}
    violations = []
    for name, result in results.items():
        if result.status == "failed":
            violations.append(f"{name} failed: {result.message}")
        elif (result.certified_gap or 0) >= MAX_GAP:
            violations.append(f"{name} has a gap of {result.certified_gap:.2g}")
    for lower, higher, slack in orders:
        low, high = results[lower].key_rate, results[higher].key_rate
        if low > high * (1 + slack):
            violations.append(f"{lower} gives {low:.6g}, above the {high:.6g} of {higher}")
    return Report(results, violations)


@click.command()
@click.option("--count", default=300, type=click.IntRange(1), help="Settings to draw.")
@click.option("--first", default=0, help="Seed of the first one.")
def main(count: int, first: int) -> None:
    """Check the relations between key rates over a seeded sample of settings."""
    seeds = range(first, first + count)
    results: list[Result] = []
    violations = 0
    with ProcessPoolExecutor() as pool:
        for seed, report in zip(seeds, pool.map(examine, seeds), strict=True):
            results += report.results.values()
            violations += len(report.violations)
            for violation in report.violations:
                click.echo(f"seed {seed}: {violation}")
    gaps = [result.certified_gap or 0 for result in results if result.status == "ok"]
    click.echo(
        f"{count} settings, {len(results)} points, {len(gaps)} with key, "
        f"largest gap {max(gaps, default=0):.1e}, {violations} violations"
    )
    sys.exit(1 if violations else 0)


if __name__ == "__main__":
    main()
