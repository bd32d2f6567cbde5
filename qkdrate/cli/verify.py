"""`qkdrate verify`: recheck certificates."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from qkdrate.cli import EXIT_BAD_INPUT
from qkdrate.cli.display import note
from qkdrate.cli.explain import basis_lines
from qkdrate.cli.options import FILE
from qkdrate.errors import ClaimError, InputError
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.schema.spelling import printable
from qkdrate.table.columns import format_cell

if TYPE_CHECKING:
    from qkdrate.certificate.verification import Verification

_EXAMPLES = """\b
Examples:
  qkdrate run qubit-bb84 depolarizing --loss-db 10 --certificates proofs
  qkdrate verify proofs/*.json --premises
"""


@click.command(epilog=_EXAMPLES)
@click.argument("certificates", metavar="CERTIFICATE...", type=FILE, nargs=-1, required=True)
@click.option("--premises", is_flag=True, help="List what each key assumes, and its method.")
def verify(certificates: tuple[Path, ...], premises: bool) -> None:
    """Recheck keys without a solver.

    Each key length, rate and abort probability is proved again in ball arithmetic, and printed
    with the parameters that it holds for. The exit code is 1 if a claim does not hold, and 2 if a
    file is not a certificate.
    """
    from qkdrate.certificate.verification import verify_certificate

    exit_code, cautions = 0, []
    for path in certificates:
        try:
            verification = verify_certificate(path)
        except ClaimError as error:
            click.echo(printable(f"{path}: REJECTED: {error}"))
            exit_code = max(exit_code, 1)
        except InputError as error:
            note(f"Error: {error}")
            exit_code = EXIT_BAD_INPUT
        else:
            click.echo(
                printable(f"{path}: verified: {_claim(verification)}; {_proved_for(verification)}")
            )
            if premises:
                lines = basis_lines(
                    verification.settings, verification.parameters, verification.premises
                )
                click.echo("\n".join(lines))
            cautions += verification.settings.cautions()
    for caution in dict.fromkeys(cautions):
        note(f"Warning: {caution}")
    raise SystemExit(exit_code)


def _claim(verification: "Verification") -> str:
    settings = verification.settings
    if verification.key_length is None:
        return f"key_rate {verification.key_rate!r} of {settings.label}, for infinitely many rounds"
    scope = ACCEPTANCES[settings.acceptance].remark
    if verification.abort_probability is not None:
        scope = f"abort probability {verification.abort_probability:.3g}"
    return (
        f"key_length {verification.key_length} (recomputed {verification.proved_length}) from "
        f"{verification.rounds} rounds of {settings.label}, eps_secure {settings.eps_secure:g}, "
        f"{scope}"
    )


def _proved_for(verification: "Verification") -> str:
    used = {**verification.parameters, **(verification.settings.variables or {})}
    values = (f"{name} {format_cell(value)}" for name, value in used.items())
    return f"proved for {', '.join(values)}"
