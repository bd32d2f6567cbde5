"""Options that are generated from the keys, or shared between commands."""

import glob
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click
from click.shell_completion import CompletionItem

from qkdrate.cli.help_all import HELP_ALL, wants_all
from qkdrate.inputs.shipped import shipped_configs
from qkdrate.schema.common import GROUPS
from qkdrate.schema.spelling import option_of
from qkdrate.schema.values import Choice, Label, Profile, Shares, Switch, Vector, plain_kind
from qkdrate.settings import KEYS
from qkdrate.sweep.key_facts import description, meaning

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HelpRecord = tuple[str, str]  # how an option is written, and what it does

# `--help` has these keys, and leaves these options to `--help-all`.
_COMMON_KEYS = (
    *("loss_db", "distance_km", "qber", "detector_efficiency", "dark_count_rate_hz"),
    *("dark_count_probability", "repetition_rate_hz", "rounds", "analysis", "intensities"),
)
_RARE_OPTIONS = ("grid", "grid_out", "outcomes_out", "scheduler")
_METAVARS: dict[type, str] = {Vector: "LIST", Shares: "LIST", Profile: "FILE", Label: "TEXT"}
FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


class GroupedCommand(click.Command):
    """A command whose `--help` fits a screen. `--help-all` lists every key, device by device."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            option.name or "": record
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx))
        }
        sections = _all_sections(records) if wants_all(ctx) else _common_sections(records)
        for title, section in sections.items():
            with formatter.section(title):
                formatter.write_dl(section)


def _all_sections(records: Mapping[str, _HelpRecord]) -> dict[str, list[_HelpRecord]]:
    sections: dict[str, list[_HelpRecord]] = {title: [] for title in ("Options", *GROUPS)}
    for name, record in records.items():
        sections[KEYS[name].group if name in KEYS else "Options"].append(record)
    return sections


def _common_sections(records: Mapping[str, _HelpRecord]) -> dict[str, list[_HelpRecord]]:
    options = [record for name, record in records.items() if name not in (*KEYS, *_RARE_OPTIONS)]
    keys = [(records[name][0], f"{meaning(name)}.") for name in _COMMON_KEYS]
    return {
        "Options": [*options, (HELP_ALL, "Show every option and key, and exit.")],
        "Common keys (`qkdrate keys` explains them all)": keys,
    }


def key_options(command: _Function) -> _Function:
    """Adds one option for each key. Values stay text, to be parsed as a file's are."""
    for name, key in reversed(KEYS.items()):
        kind = plain_kind(key.kind)
        details: dict[str, Any] = {"metavar": _METAVARS.get(type(kind), "VALUES")}
        if isinstance(kind, Switch):
            words = "|".join(("true", "false", *key.words))
            details = {"metavar": f"[{words}]", "is_flag": False, "flag_value": "true"}
        if isinstance(kind, Choice):
            details = {"metavar": "NAMES", "shell_complete": _completer(kind.names)}
        flag = option_of(name)
        command = click.option(flag, name, help=description(name), **details)(command)
    return command


def sweep_options(command: _Function) -> _Function:
    """Adds the options that say where points are computed, and how quietly."""
    options = (
        click.option(
            "-j",
            "--jobs",
            type=click.IntRange(1, 1024),
            metavar="N",
            help="Local processes. Default: one for each core.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster."),
        click.option("-q", "--quiet", is_flag=True, help="Show no progress and no notes."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def complete_shipped(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    """The names of the shipped configs that start with what was typed."""
    return [name for name in shipped_configs() if name.startswith(typed)]


def complete_config(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    """The shipped configs and the files that start with what was typed."""
    names = complete_shipped(ctx, param, typed)
    if not names:
        return [CompletionItem(typed, type="file")]
    # Bash offers files only where it is given no names, so they are listed here.
    for path in sorted(Path().glob(f"{glob.escape(typed)}*")):
        if not path.name.startswith("."):
            names.append(f"{path}/" if path.is_dir() else str(path))
    return [CompletionItem(name) for name in dict.fromkeys(names) if name.isprintable()]


def _completer(names: tuple[str, ...]) -> Callable[..., list[str]]:
    return lambda ctx, param, typed: [name for name in names if name.startswith(typed)]
