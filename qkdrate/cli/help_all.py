"""`--help-all`. Every command takes it, though most have nothing to add to `--help`."""

import click

HELP_ALL = "--help-all"
_ASKED = "qkdrate.help_all"  # where the context keeps that it was given


def wants_all(ctx: click.Context) -> bool:
    """Whether the help that is being written should have every option."""
    return _ASKED in ctx.meta


def _print_help(ctx: click.Context, param: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_ASKED] = True
        click.echo(ctx.get_help(), color=ctx.color)
        ctx.exit()


help_all_option = click.option(
    HELP_ALL, is_flag=True, is_eager=True, expose_value=False, hidden=True, callback=_print_help
)
