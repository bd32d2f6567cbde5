"""The `qkdrate` command. Each subcommand is a module here, imported only when it is used."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import click

from qkdrate.cli.help_all import HELP_ALL, help_all_option
from qkdrate.cli.slips import check_options
from qkdrate.errors import MACHINE_ERRORS, InputError, InputWarning, machine_problem
from qkdrate.schema.spelling import printable, quoted, suggestion
from qkdrate.threads import use_one_blas_thread
from qkdrate.version import __version__

# The command `key-length` would be the function `key_length` in the module `key_length`.
COMMANDS = (
    *("run", "reach", "sensitivity", "configs", "keys", "show"),
    *("check", "diff", "plot", "verify", "key-length"),
)
EXIT_BAD_INPUT = 2
EXIT_BUG = 70
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SLIPS = "qkdrate.slips"  # where the context keeps the warnings about the command line

_EXAMPLES = """\b
Examples:
  qkdrate run decoy-bb84 misaligned --loss-db 0:25:5 -o rates.csv
  qkdrate plot rates.csv -o rates.png
  qkdrate check rates.csv

\b
Shell completion (for zsh, use zsh_source):
  eval "$(_QKDRATE_COMPLETE=bash_source qkdrate)"
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            ctx.fail(f"no command {quoted(cmd_name)}; {suggestion(cmd_name, COMMANDS)}")
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"{__name__}.{name}"), name)
        if not any(HELP_ALL in parameter.opts for parameter in command.params):
            help_all_option(command)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            ctx.meta[_SLIPS] = check_options(command, ctx, words)
        return name, command, words

    def main(self, args: Sequence[str] | None = None, *more: Any, **kwargs: Any) -> Any:
        if args is None:  # the process is ours, and not that of a program that calls us
            _collect_garbage_rarely()
        _prepare_streams()
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            try:
                with _exit_codes():
                    return super().main(args, *more, **kwargs)
            finally:
                _drop_unwritable_output()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_codes():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_codes(), _warning_of_slips(ctx):
            use_one_blas_thread()
            result = super().invoke(ctx)
            sys.stdout.flush()
            return result


@contextmanager
def _exit_codes() -> Iterator[None]:
    """Scripts read exit code 1 as "the claim does not hold", so no mishap may end with it."""
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except KeyboardInterrupt:
        _exit(EXIT_INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        raise SystemExit(EXIT_CLOSED_PIPE) from None
    except InputError as error:
        _exit(EXIT_BAD_INPUT, f"Error: {printable(str(error))}")
    except MACHINE_ERRORS as error:
        _exit(EXIT_BAD_INPUT, f"Error: {printable(machine_problem(error))}")
    except Exception as error:
        with suppress(OSError):
            sys.excepthook(type(error), error, error.__traceback__)
        _exit(EXIT_BUG, "Error: this is a bug in qkdrate.")


@contextmanager
def _warning_of_slips(ctx: click.Context) -> Iterator[None]:
    """The warnings follow the results, so that a command that is refused has only one message."""
    try:
        yield
    except (InputError, click.ClickException):
        ctx.meta.pop(_SLIPS, None)
        raise
    finally:
        for message in ctx.meta.get(_SLIPS, ()):
            click.echo(f"Warning: {printable(message)}", err=True)


def _exit(code: int, message: str) -> NoReturn:
    with suppress(OSError):
        click.echo(message, err=True)
    raise SystemExit(code)


def _show_warning(show_other: Callable[..., None], warning: object, *details: Any) -> None:
    """Ours get one line, unless the command was told to be quiet."""
    context = click.get_current_context(silent=True)
    if not isinstance(warning, InputWarning):
        show_other(warning, *details)
    elif not (context and context.params.get("quiet")):
        click.echo(f"Warning: {printable(str(warning))}", err=True)


def _collect_garbage_rarely() -> None:
    """Imports make many objects that stay. Scanning them over and over costs a tenth of a run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _prepare_streams() -> None:
    """Python leaves a stream that the shell has closed as `None`."""
    if sys.stdout is None:  # read-only, so that results are not lost without a word
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page has no γ


def _drop_unwritable_output() -> None:
    """Python would try it again on exit, complain, and replace the exit code with 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()


@click.group(
    cls=_Commands, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="qkdrate %(version)s")
@help_all_option
def main() -> None:
    """Certified finite-size key rates for quantum key distribution."""
