"""What `run` and `reach` share: their options, and computing tasks into their outputs."""

import math
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, fields, replace
from itertools import groupby
from pathlib import Path
from typing import Any, Self, TypeVar

import click

from qkdrate.cli.display import note, progress_bar
from qkdrate.cli.explain import explanation
from qkdrate.cli.listing import Listing, ResultPrinter, listing_options
from qkdrate.cli.options import FILE, complete_config, key_options, sweep_options
from qkdrate.cli.report import headed, with_advice
from qkdrate.errors import InputError
from qkdrate.inputs.grid import parse_grid
from qkdrate.result import Result
from qkdrate.schema.common import MAX_ROUNDS
from qkdrate.schema.spelling import blaming, canonical, option_of, quoted
from qkdrate.schema.variables import variable_name
from qkdrate.settings import KEYS
from qkdrate.sweep import check_tasks, run_tasks
from qkdrate.sweep.load import load_plan
from qkdrate.sweep.outputs import STANDARD_OUTPUT, Destinations, Outputs
from qkdrate.sweep.points import Plan
from qkdrate.sweep.task import Task
from qkdrate.table.labels import swept_inputs
from qkdrate.table.writer import Mode

_Function = TypeVar("_Function", bound=Callable[..., Any])


def batch_options(command: _Function) -> _Function:
    """Adds the arguments and options that `Batch.from_options` takes."""
    options = (
        click.argument("protocol_config", metavar="PROTOCOL", shell_complete=complete_config),
        click.argument(
            "channels", metavar="[CHANNEL]...", nargs=-1, shell_complete=complete_config
        ),
        click.option(
            "-o", "--output", type=FILE, help="Write CSV to this new file, or to - (stdout)."
        ),
        click.option(
            "--append", is_flag=True, help="Add the points that the file lacks; also resumes."
        ),
        click.option("--overwrite", is_flag=True, help="Replace the file."),
        click.option(
            "--set",
            "variables",
            multiple=True,
            metavar="NAME=VALUES",
            help="Set or sweep a variable of the configs.",
        ),
        click.option(
            "--explain", is_flag=True, help="Show the key length's terms, premises and method."
        ),
        click.option(
            "--certificates",
            type=click.Path(file_okay=False, path_type=Path),
            metavar="DIR",
            help="Write a certificate for each point into this folder.",
        ),
        click.option(
            "--grid", metavar="GxA", help="Search a full grid of G values of γ and A of α."
        ),
        click.option(
            "--grid-out", type=FILE, help="Write the rate at each node of the grid as CSV."
        ),
        click.option(
            "--outcomes-out",
            type=FILE,
            help="Write each outcome's honest probability, tradeoff and tolerances as CSV.",
        ),
    )
    command = listing_options(sweep_options(key_options(command)))
    for option in reversed(options):
        command = option(command)
    return command


@dataclass(frozen=True)
class Batch:
    """The points that a command line asks for, and where their results go."""

    protocol_config: str
    channels: tuple[str, ...]
    overrides: Mapping[str, object]
    output: Path | None
    append: bool
    overwrite: bool
    explain: bool
    certificates: Path | None
    grid: str | None
    grid_out: Path | None
    outcomes_out: Path | None
    listing: Listing | None
    jobs: int | None
    scheduler: str | None
    quiet: bool

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Gathers the options that are keys into `overrides`."""
        overrides = {name: options[name] for name in KEYS if options.get(name) is not None}
        if options["variables"]:
            overrides["variables"] = _assignments(options["variables"])
        asked = options["columns"], options["format"]
        listing = None if asked == (None, None) else Listing.from_options(*asked)
        values = {**options, "overrides": overrides, "listing": listing}
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    def __post_init__(self) -> None:
        if self.append and self.overwrite:
            raise InputError("--append and --overwrite contradict each other; give only one")
        if self._mode != "create" and not (self.output or self.grid_out or self.outcomes_out):
            raise InputError(f"--{self._mode} needs a file: give -o FILE")
        if self.grid_out is not None and self.grid is None:
            raise InputError("--grid-out needs --grid, such as --grid 20x15")

    def plan(self) -> Plan:
        """The points of the configs and the overrides."""
        return load_plan(self.protocol_config, self.channels, self.overrides)

    def tasks(self, plan: Plan) -> list[Task]:
        """A checked task for each point."""
        of_proofs = {"--certificates": self.certificates, "--outcomes-out": self.outcomes_out}
        for option, path in of_proofs.items():
            if path and not any(point.chosen_analysis.is_proved for point in plan.points):
                raise InputError(f"{option} needs a proved analysis, and a comparison is none")
        if self.grid and not any(point.has_order for point in plan.points):
            users = KEYS["alpha_minus_1"].scope.needs
            raise InputError(f"--grid needs a finite-size analysis that has an α: {users}")
        tasks = self._unchecked_tasks(plan)
        for name, of_channel in groupby(tasks, lambda task: task.settings.channel):
            channels = [name] if name else self.channels
            with blaming(" with ".join([self.protocol_config, *channels])):
                check_tasks(of_channel)
        return tasks

    @contextmanager
    def open_outputs(self, plan: Plan, answer: str | None = None) -> Iterator[Outputs]:
        """Opens every destination. Only then, when nothing is refused, come notes and warnings."""
        table = self.output or (None if self._is_on_screen else Path("-"))
        if self.listing is not None:
            self.listing.check(plan.points, (self.grid_out, self.outcomes_out))
            table = None if table in STANDARD_OUTPUT else table
        places = Destinations(
            table, self.grid_out, self.outcomes_out, self.certificates, self._mode
        )
        outputs = Outputs(self._unchecked_tasks(plan), places, self.overrides, answer)
        with closing(outputs):
            self.warn(plan)
            yield outputs

    def warn(self, plan: Plan) -> None:
        """Notes and warnings about the points that were asked for."""
        for reason in plan.omissions:
            self.note(f"Some combinations are left out: {reason}.")
        has_distance = any(point.distance_km is not None for point in plan.points)
        if "attenuation_db_per_km" in self.overrides and not has_distance:
            self.note("--attenuation-db-per-km has no effect without distance_km.")
        for caution in dict.fromkeys(c for point in plan.points for c in point.cautions()):
            self.note(f"Warning: {caution}")

    def compute(
        self,
        tasks: Sequence[Task],
        outputs: Outputs,
        is_wanted: Callable[[Result], bool] = lambda result: True,
        answer: str | None = None,
        advises: bool = False,
    ) -> list[Result]:
        """The result of each task. The wanted ones are written as they finish, and then shown.

        `answer` is a key that the terminal's table must show. If it `advises`, other options are
        tried for the first point without key.
        """
        results: list[Result] = []
        with ExitStack() as stack:
            # What has finished is shown after Ctrl-C too.
            printer = self._printer(tasks, answer)
            is_taken = outputs.uses_stdout or (printer is not None and printer.takes_stdout)
            stack.callback(self._show, results, tasks, is_wanted, answer, is_taken)
            if printer is not None:
                stack.callback(printer.close)
            streams = outputs.uses_stdout or (printer is not None and printer.streams)
            has_rows_on_screen = streams and sys.stdout.isatty()
            advance = stack.enter_context(
                progress_bar(len(tasks), self.quiet or has_rows_on_screen)
            )
            finished = run_tasks(tasks, jobs=self.jobs, scheduler=self.scheduler, on_finish=advance)
            for index, result in stack.enter_context(closing(finished)):
                if advises and result.status == "no-key":
                    result, advises = with_advice(result), False
                if is_wanted(result):
                    certificate = outputs.record(tasks[index], result)
                    if printer is not None:
                        printer.add(result, tasks[index].grid, certificate)
                    if not self.explain:  # a long sweep must not keep the bulky parts
                        result = replace(result, witness=None, surface=())
                results.append(result)
        if any(map(_falls_short_of_block, results)):
            self.note(
                f"Some points reach the limit of {MAX_ROUNDS:g} rounds before block_size is full; "
                "sifted_bits has the size of their block."
            )
        return results

    def note(self, message: str) -> None:
        """A line on standard error, unless quiet."""
        if not self.quiet:
            note(message)

    @property
    def _mode(self) -> Mode:
        return "append" if self.append else "overwrite" if self.overwrite else "create"

    @property
    def _is_on_screen(self) -> bool:
        """Whether the results are shown as the table for terminals."""
        if self.listing is not None:
            return self.listing == Listing(None, "table")
        return self.output is None and sys.stdout.isatty()

    def _printer(self, tasks: Sequence[Task], answer: str | None) -> ResultPrinter | None:
        if self.listing is None or self._is_on_screen:
            return None
        points = [task.settings for task in tasks]
        return ResultPrinter(self.listing, points, self.certificates, answer, self.overrides)

    def _unchecked_tasks(self, plan: Plan) -> list[Task]:
        shape = None if self.grid is None else parse_grid(self.grid)
        return [Task(point, shape if point.has_order else None) for point in plan.points]

    def _show(
        self,
        results: Sequence[Result],
        tasks: Sequence[Task],
        is_wanted: Callable[[Result], bool],
        answer: str | None,
        stdout_is_taken: bool,
    ) -> None:
        if self._is_on_screen and any(map(is_wanted, results)):
            from qkdrate.cli.terminal_table import table_lines

            width = shutil.get_terminal_size().columns
            listed = swept_inputs([task.settings for task in tasks])
            click.echo("\n".join(table_lines(results, width, answer, is_wanted, listed)))
        for heading, result in headed(results) if self.explain else ():
            if is_wanted(result):
                click.echo("\n" + explanation(result, heading), nl=False, err=stdout_is_taken)


def _assignments(texts: Sequence[str]) -> dict[str, str]:
    """The values of --set, by the variables' names."""
    values: dict[str, str] = {}
    for text in texts:
        written, equals, value = text.partition("=")
        with blaming("--set"):
            if not equals:
                raise InputError(f"{quoted(text)} must be NAME=VALUES, such as beta=0:1:0.1")
            if (key := canonical(written)) in KEYS:
                raise InputError(f"{key} is a key, not a variable; use {option_of(key)}")
            if (name := variable_name(written, KEYS)) in values:
                raise InputError(f"{name} is given twice; for a sweep, list its values once")
        values[name] = value
    return values


def _falls_short_of_block(result: Result) -> bool:
    wanted = result.settings.block_size or 0
    return math.isclose(result.rounds or 0, MAX_ROUNDS) and (result.sifted_bits or 0) < wanted
