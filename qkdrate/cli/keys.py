"""`qkdrate keys`: the keys of a config."""

import json
import shutil
from textwrap import fill

import click

from qkdrate.errors import InputError
from qkdrate.schema.common import GROUPS
from qkdrate.schema.spelling import canonical, quoted, suggestion
from qkdrate.sweep.config_schema import config_schema
from qkdrate.sweep.key_facts import all_keys, default, facts, meaning

_EXAMPLES = """\b
Examples:
  qkdrate keys
  qkdrate keys dead_time_s
  qkdrate keys --schema > qkdrate.schema.json
"""


@click.command(epilog=_EXAMPLES)
@click.argument(
    "name",
    required=False,
    shell_complete=lambda ctx, param, typed: [n for n in all_keys() if n.startswith(typed)],
)
@click.option("--schema", is_flag=True, help="Print a JSON Schema of the configs, for editors.")
def keys(name: str | None, schema: bool) -> None:
    """List every key with its default, or explain one.

    With NAME, --schema prints the schema of that key's value.
    """
    if name is not None:
        name = _known(name)
    if schema:
        whole = config_schema()
        click.echo(json.dumps(whole["properties"][name] if name else whole, indent=2))
    elif name:
        click.echo(f"{name}: {meaning(name)}")
        _print_pairs(facts(name), max(map(len, facts(name))))
    else:
        groups = all_keys()
        for group in GROUPS:
            click.echo(f"{group}:")
            names = (name for name in groups if groups[name] == group)
            _print_pairs({n: f"{meaning(n)} [{default(n)}]" for n in names}, max(map(len, groups)))
        click.echo("Defaults are in brackets. `qkdrate keys NAME` explains one key.")


def _known(typed: str) -> str:
    name, names = canonical(typed), all_keys()
    if name in names:
        return name
    alike = [other for other in names if name and name in other]
    advice = f"did you mean {' or '.join(alike)}?" if alike else suggestion(name, names)
    raise InputError(f"unknown key {quoted(typed)}; {advice}")


def _print_pairs(pairs: dict[str, str], size: int) -> None:
    """Names of at most `size` characters, each with its text. A long text continues below."""
    width = max(shutil.get_terminal_size().columns, size + 24)
    for name, text in pairs.items():
        start = f"  {name:<{size}}  "
        indent = " " * len(start)
        click.echo(
            fill(
                text,
                width,
                initial_indent=start,
                subsequent_indent=indent,
                break_on_hyphens=False,
                break_long_words=False,
            )
        )
