"""The `qkdrate` command. Each subcommand is a module here, imported only when it is used."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from qkdrate import __version__
from qkdrate.config.spelling import printable, quoted, suggestion
from qkdrate.errors import InputError
from qkdrate.threads import use_one_blas_thread

# The command `key-length` would be the function `key_length` in the module `key_length`.
COMMANDS = ("run", "reach", "configs", "check", "plot", "verify", "key-length")
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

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
        return command

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page has no γ
        try:
            use_one_blas_thread()
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(EXIT_BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(EXIT_INTERRUPTED)


@click.group(
    cls=_Commands, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="qkdrate %(version)s")
def main() -> None:
    """Certified finite-size key rates for quantum key distribution."""
