"""What `key-length` says of seeded runs: honest ones, and ones with one wrong premise each."""

import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click

from qkdrate import Result, key_rate, write_certificate
from qkdrate.errors import InputError
from qkdrate.logs.counts import CountsFile
from qkdrate.logs.decision import Decision, decide, load_usable
from scripts.random_runs import Run, draw_honest_link, draw_plan, mistakes, simulate
from scripts.random_settings import Dice, Keys

HONEST_RUNS = 4  # for each plan
_ABSENT_ENTRIES = "warning: the log does not state"


class Trial(NamedTuple):
    """A run with one mistake. `granted` is for its log without any entries for pulses."""

    mistake: str
    granted: int
    truth: int  # the key from a certificate for what really happened
    is_caught: bool
    is_caught_with_pulses: bool

    @property
    def excess(self) -> float:
        """The share of the granted key that is too much."""
        return max(0, 1 - self.truth / self.granted) if self.granted else 0


class Report(NamedTuple):
    honest: list[Decision]
    trials: list[Trial]


class Judge:
    """`key-length` with the certificate of one result."""

    def __init__(self, result: Result, folder: Path) -> None:
        self.certificate, self.log = write_certificate(result, folder), folder / "log.csv"
        self._verified = load_usable(self.certificate)

    def __call__(self, run: Run, with_pulses: bool = True) -> Decision:
        rows = [f"{k},{n}" for k, n in run.entries.items() if with_pulses or "pulses" not in k]
        self.log.write_text("\n".join(["outcome,count", *rows, ""]))
        try:
            return decide(self._verified, self.certificate, self.log, run.ec_bits)
        except InputError as error:
            return Decision("abort", 0, (str(error),))


def examine(seed: int, with_mistakes: bool = True) -> Report:
    """The runs of one plan. Mistakes are tried where the counts set the key length."""
    dice = Dice(seed)
    while not (plan := key_rate(draw_plan(dice))).key_length:
        pass
    with tempfile.TemporaryDirectory() as folder:
        judge = Judge(plan, Path(folder))
        links = [draw_honest_link(dice, plan.settings) for _ in range(HONEST_RUNS)]
        honest = [judge(simulate(plan, link, dice.getrandbits(32))) for link in links]
        is_tried = with_mistakes and plan.settings.acceptance == "variable"
        return Report(honest, list(_trials(plan, judge, seed)) if is_tried else [])


def _trials(plan: Result, judge: Judge, seed: int) -> Iterator[Trial]:
    for name, (actual, reported) in mistakes(plan.settings, plan.rounds or 0).items():
        run = simulate(plan, actual, seed)
        bare = judge(reported(run), with_pulses=False)
        is_caught_with_pulses = _objects(bare) or _objects(judge(reported(run)))
        truth = _true_length(plan, actual, run, judge.log.parent) if bare.key_length else 0
        yield Trial(name, bare.key_length, truth, _objects(bare), is_caught_with_pulses)


def _true_length(plan: Result, actual: Keys, run: Run, folder: Path) -> int:
    """The key from a certificate for the keys `actual`, with the plan's α, and a truthful log."""
    if actual:
        plan = key_rate(replace(plan.settings, alpha_minus_1=plan.alpha_minus_1, **actual))
    claim, proof = load_usable(write_certificate(plan, folder))
    log = CountsFile(claim.inputs, proof).log_of(run.entries)
    return proof.judge(log.counts, run.ec_bits).key_length


def _objects(decision: Decision) -> bool:
    """The line about absent entries does not count: an honest log without them gets it too."""
    return any(not remark.startswith(_ABSENT_ENTRIES) for remark in decision.remarks)


def _summary(trials: list[Trial]) -> Iterator[str]:
    yield (
        "| mistake | runs | caught | caught with pulses | largest excess | largest missed "
        "| largest missed with pulses |"
    )
    for name in sorted({trial.mistake for trial in trials}, key=str.lower):
        runs = [trial for trial in trials if trial.mistake == name]
        missed = [trial for trial in runs if not trial.is_caught]
        still = [trial for trial in runs if not trial.is_caught_with_pulses]
        counts = len(runs), len(runs) - len(missed), len(runs) - len(still)
        excesses = (max((t.excess for t in group), default=0) for group in (runs, missed, still))
        yield f"| {' | '.join([name, *map(str, counts), *(f'{x:.0%}' for x in excesses)])} |"


@click.command()
@click.option("--count", default=50, type=click.IntRange(1), help="Plans to draw.")
@click.option("--first", default=0, help="Seed of the first one.")
@click.option("--jobs", type=click.IntRange(1), help="Processes. Default: one for each core.")
def main(count: int, first: int, jobs: int | None) -> None:
    """Report which mistakes key-length catches. Fail if it objects to an honest run."""
    seeds = range(first, first + count)
    # A mistake needs a new certificate for its true key, so only half of the plans get any.
    with_mistakes = [2 * index < count for index in range(count)]
    trials: list[Trial] = []
    false_alarms = 0
    with ProcessPoolExecutor(jobs) as pool:
        for seed, report in zip(seeds, pool.map(examine, seeds, with_mistakes), strict=True):
            trials += report.trials
            for decision in report.honest:
                if decision.remarks:
                    false_alarms += 1
                    click.echo(f"seed {seed}, honest: {' '.join(decision.remarks)}")
            for trial in report.trials:
                verdict = "caught only with pulses" if trial.is_caught_with_pulses else "missed"
                click.echo(
                    f"seed {seed}, {trial.mistake}: {'caught' if trial.is_caught else verdict}, "
                    f"{max(0, trial.granted - trial.truth)} of {trial.granted} bits in excess"
                )
    click.echo("\n".join(_summary(trials)))
    click.echo(f"{count * HONEST_RUNS} honest runs, {false_alarms} with a warning or an abort")
    sys.exit(1 if false_alarms else 0)


if __name__ == "__main__":
    main()
