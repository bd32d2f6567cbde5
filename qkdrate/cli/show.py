"""`qkdrate show`: some columns of a table, for reading or for another program."""

import sys
from pathlib import Path

import click

from qkdrate.cli.listing import Listing, listing_options
from qkdrate.errors import InputError
from qkdrate.inputs.sheet import MAX_BYTES
from qkdrate.inputs.text import MEGABYTE, read_bytes
from qkdrate.table.plain_table import PlainTable, plain_table
from qkdrate.table.selection import main_columns, named_columns

_EXAMPLES = """\b
Examples:
  qkdrate show rates.csv
  qkdrate show rates.csv --columns loss_db,gamma,key_rate --format markdown
  qkdrate show rates.csv --format json | jq '.[0].key_rate'
"""


@click.command(epilog=_EXAMPLES)
@click.argument("table", type=click.Path(readable=False, allow_dash=True, path_type=Path))
@listing_options
def show(table: Path, columns: str | None, format: str | None) -> None:
    """Print some columns of a table. Nothing is computed.

    Without --columns, they are the inputs that vary and the main results. TABLE is a CSV file, or
    - for standard input. csv and json have every digit; table and markdown have fewer, and never
    round a key rate up.
    """
    listing = Listing.from_options(columns, format, default="table")
    whole, rows = _read(table)
    if columns is not None:
        chosen = named_columns(columns, whole)
    elif rows and {"protocol", "key_rate"} <= set(whole):
        chosen = main_columns(whole, rows)
    else:  # somebody has already chosen its columns
        chosen = whole
    listing.print(chosen, rows)


def _read(table: Path) -> PlainTable:
    if table != Path("-"):
        return plain_table(str(table), read_bytes(table, MAX_BYTES))
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
    if len(data) > MAX_BYTES:
        raise InputError(f"standard input: is larger than the limit of {MAX_BYTES / MEGABYTE:g} MB")
    return plain_table("standard input", data)
