"""`qkdrate configs`: the shipped configs."""

import click

from qkdrate.cli.options import complete_shipped
from qkdrate.inputs.shipped import shipped_config, shipped_configs, shipped_profiles
from qkdrate.sweep.load import describe_config

_EXAMPLES = """\b
Examples:
  qkdrate configs
  qkdrate configs decoy-bb84 > protocol.yaml
  qkdrate configs leo-pass.csv > leo-pass.csv
"""


@click.command(epilog=_EXAMPLES)
@click.argument("name", required=False, shell_complete=complete_shipped)
def configs(name: str | None) -> None:
    """List the shipped configs, or print one, or its loss profile, to start from."""
    if name is not None:
        path = shipped_profiles().get(name) or shipped_config(name)
        click.echo(path.read_bytes(), nl=False)
        return
    described = {name: describe_config(path) for name, path in shipped_configs().items()}
    width = max(map(len, described)) + 2
    for wanted in ("protocol", "channel"):
        click.echo(f"{wanted.capitalize()}s:")
        for config, (kind, summary) in described.items():
            if kind == wanted:
                click.echo(f"  {config:<{width}}{summary}")
