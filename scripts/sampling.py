"""The relations between key rates that must hold at each of a seeded sample of settings."""

import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import click

from qkdrate import Result, Settings, key_rate, verify_certificate, write_certificate
from qkdrate.errors import ClaimError, InputError
from scripts.random_settings import Dice, Keys, draw_link, draw_paper_setting

SLACK = 0.005
MAX_GAP = 1e-4
FLAWLESS: Keys = {"leak_probability": 0.0, "intensity_tolerance": 0.0, "efficiency_mismatch": 0.0}


class Order(NamedTuple):
    """The point `lower` has at most the key of `higher`, but for a share `slack` of it."""

    lower: str
    higher: str
    slack: float = SLACK


@dataclass(frozen=True)
class Case:
    """A setting's variants by name, and how their keys must be ordered."""

    points: dict[str, Settings]
    orders: list[Order]


@dataclass(frozen=True)
class Report:
    results: dict[str, Result]
    violations: list[str]


def paper_case(seed: int) -> Case:
    """BB84 under every analysis of the paper."""
    settings = draw_paper_setting(Dice(seed))
    points = {"surrogate": replace(settings, tradeoff="surrogate")}
    points["renyi-vn"] = replace(settings, analysis="renyi-vn")
    points["asymptotic"] = replace(settings, analysis="asymptotic")
    orders = [Order("surrogate", "geat", 0.0), Order("renyi", "asymptotic", 0.0)]
    orders += [Order("geat", "renyi"), Order("renyi-vn", "renyi")]
    for analysis in ("geat", "renyi"):
        points[analysis] = base = replace(settings, analysis=analysis)
        lossier, longer = f"{analysis} with more loss", f"{analysis} with more rounds"
        points[lossier] = replace(base, loss_db=base.channel_loss_db + 0.2)
        points[longer] = replace(base, rounds=round(base.rounds * 1.2))
        orders += [Order(lossier, analysis), Order(analysis, longer)]
    return Case(points, orders)


def link_case(seed: int) -> Case:
    """A real link, and one change to it that cannot cost key."""
    dice = Dice(seed)
    link = draw_link(dice)
    name, better = dice.choice([pair for pair in _improvements(link) if pair[1] != link])
    return Case({"the link": link, name: better}, [Order("the link", name)])


def _improvements(link: Settings) -> Iterator[tuple[str, Settings]]:
    # More light gives saturated detectors more afterpulses, but hardly more detections.
    if link.dead_time_s and link.afterpulse_probability:
        yield "better error correction", replace(link, f_ec=1.1)
    else:
        yield "the link with less loss", replace(link, loss_db=max(0, link.channel_loss_db - 0.2))
    yield "the link without flaws", replace(link, **FLAWLESS)
    if link.has_order and link.acceptance in ("entrywise", "threshold"):
        yield "unique acceptance", replace(link, acceptance="unique")
    if link.has_order and link.analysis != "renyi":
        yield "renyi", replace(link, analysis="renyi")
    # A local search may end at another maximum, and a profile is used for another time.
    if link.has_order and link.optimize_intensities is not True and not link.loss_profile:
        yield "asymptotic", replace(link, analysis="asymptotic", acceptance="entrywise")


def case(seed: int) -> Case:
    return link_case(seed) if seed % 5 else paper_case(seed)


def examine(case: Case) -> Report:
    results = {name: key_rate(settings) for name, settings in case.points.items()}
    violations = [f"{name} {fault}" for name in results if (fault := _fault(results[name]))]
    for lower, higher, slack in case.orders:
        low, high = _key(results[lower]), _key(results[higher])
        if low > high * (1 + slack):
            violations.append(f"{lower} gives {low:.6g}, above the {high:.6g} of {higher}")
    return Report(results, violations)


def _key(result: Result) -> float:
    """What the search raises: the key of a whole profile, and otherwise the rate."""
    seconds = result.profile_seconds
    return result.key_rate * seconds if seconds else result.key_rate


def _fault(result: Result) -> str | None:
    if result.status == "failed":
        return f"failed: {result.message}"
    if (result.certified_gap or 0) >= MAX_GAP:
        return f"has a gap of {result.certified_gap:.2g}"
    if result.status == "ok" and result.settings.chosen_analysis.is_proved:
        with tempfile.TemporaryDirectory() as folder:
            try:
                claim = verify_certificate(write_certificate(result, folder))
            except (ClaimError, InputError) as error:
                return f"has a certificate that does not verify: {error}"
        if claim.key_length != result.key_length:
            return f"has a certificate for {claim.key_length} bits, not {result.key_length}"
    return None


@click.command()
@click.option("--count", default=300, type=click.IntRange(1), help="Settings to draw.")
@click.option("--first", default=0, help="Seed of the first one.")
@click.option("--jobs", type=click.IntRange(1), help="Processes. Default: one for each core.")
def main(count: int, first: int, jobs: int | None) -> None:
    """Check the relations between key rates over a seeded sample of settings."""
    seeds = range(first, first + count)
    results: list[Result] = []
    violations = 0
    with ProcessPoolExecutor(jobs) as pool:
        for seed, report in zip(seeds, pool.map(examine, map(case, seeds)), strict=True):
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
