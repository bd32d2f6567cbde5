"""`qkdrate verify`: recheck certificates."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from qkdrate.cli import EXIT_BAD_INPUT
from qkdrate.cli.display import note
from qkdrate.cli.options import FILE
from qkdrate.config.spelling import printable
from qkdrate.errors import InputError

if TYPE_CHECKING:
    from qkdrate.certificate.proof import Verification

_EXAMPLES = """\b
Examples:
  qkdrate run qubit-bb84 depolarizing --loss-db 10 --certificates proofs
  qkdrate verify proofs/*.json
"""


@click.command(epilog=_EXAMPLES)
@click.argument("certificates", metavar="CERTIFICATE...", type=FILE, nargs=-1, required=True)
def verify(certificates: tuple[Path, ...]) -> None:
    """Recheck key lengths without a solver.

    Each key length and abort probability is recomputed with 150 digits. The exit code is 1 if a
    claim does not hold, and 2 if a file is not a certificate.
    """
    from qkdrate.certificate.format import ClaimError
    from qkdrate.certificate.proof import verify_certificate

    exit_code = 0
    for path in certificates:
        try:
            verdict = f"verified: {_summary(verify_certificate(path))}"
        except ClaimError as error:
            verdict, exit_code = f"REJECTED: {error}", max(exit_code, 1)
        except InputError as error:
            note(f"Error: {error}")
            exit_code = EXIT_BAD_INPUT
            continue
        click.echo(printable(f"{path}: {verdict}"))
    raise SystemExit(exit_code)


def _summary(verification: "Verification") -> str:
    settings = verification.settings
    if verification.abort_probability is not None:
        scope = f"abort probability {verification.abort_probability:.3g}"
    elif settings.acceptance == "variable":
        scope = "variable length, at the honest frequencies"
    else:
        scope = "unique acceptance, an idealisation in which a real run almost surely aborts"
    return (
        f"key_length {verification.key_length} (recomputed {verification.proved_length}) from "
        f"{settings.rounds} rounds of {settings.protocol}, eps_secure {settings.eps_secure:g}, "
        f"{scope}"
    )
