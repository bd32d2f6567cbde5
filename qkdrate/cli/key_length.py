"""`qkdrate key-length`: the key length for measured counts."""

from pathlib import Path

import click

from qkdrate.atomic import create_file
from qkdrate.cli.display import note
from qkdrate.cli.options import FILE
from qkdrate.errors import ClaimError, InputError, reporting_write_errors
from qkdrate.schema.spelling import blaming, printable

_EXAMPLES = """\b
Examples:
  qkdrate key-length link.json counts.csv --template
  qkdrate key-length link.json counts.csv
  qkdrate key-length variable.json counts.csv --ec-bits 52000000
"""


@click.command(epilog=_EXAMPLES)
@click.argument("certificate", type=FILE)
@click.argument("counts", type=FILE, required=False)
@click.option(
    "--ec-bits",
    metavar="N",
    help="Bits disclosed by error correction. A variable-length certificate needs this; a "
    "fixed-length one aborts if they exceed its budget.",
)
@click.option(
    "--template",
    is_flag=True,
    help="Write the honest expected counts to a new file COUNTS, or else to standard output.",
)
def key_length(certificate: Path, counts: Path | None, ec_bits: str | None, template: bool) -> None:
    """The key length for measured counts.

    CERTIFICATE must have been fixed before the run, and is verified first. COUNTS is a CSV file
    with the columns outcome and count. Its optional entries pulses, mu1:pulses, mu2:pulses and so
    on state what Alice sent. The exit code is 1 if the run must abort or the certificate does not
    hold.
    """
    try:
        if not template:
            _decide(certificate, counts, ec_bits)
        elif ec_bits is None:
            _write_template(certificate, counts)
        else:
            raise InputError("--template computes no key length, so it takes no --ec-bits")
    except ClaimError as error:
        note(f"{certificate}: REJECTED: {error}")
        raise SystemExit(1) from None


def _decide(certificate: Path, counts: Path | None, ec_bits: str | None) -> None:
    from qkdrate.logs import decision

    if counts is None:
        raise InputError("give a file of counts after the certificate; --template writes one")
    with blaming("--ec-bits"):
        disclosed = None if ec_bits is None else decision.EC_BITS.parse(ec_bits)
    verified = decision.load_usable(certificate)
    answer = decision.decide(verified, certificate, counts, disclosed)
    click.echo(f"{answer.status} {answer.key_length}")
    if answer.status == "abort":
        click.echo("\n".join(map(printable, answer.remarks)))
        raise SystemExit(1)
    for remark in answer.remarks:
        note(remark)
    for caution in verified.certificate.inputs.cautions():
        note(f"Warning: {caution}")


def _write_template(certificate: Path, counts: Path | None) -> None:
    from qkdrate.logs.counts import CountsFile
    from qkdrate.logs.decision import load_usable
    from qkdrate.sweep.outputs import check_csv_name

    claim, proof = load_usable(certificate)
    layout = CountsFile(claim.inputs, proof)
    text = layout.template().encode()
    if counts is None:
        click.echo(text, nl=False)
    else:
        check_csv_name(counts)
        with reporting_write_errors(counts):
            try:
                create_file(counts, text)
            except FileExistsError:
                raise InputError(
                    f"{counts}: already exists; give the template a new name"
                ) from None
    if absent := layout.absent_entries():
        note(f"These counts are a forecast. Add what Alice really sent, as {', '.join(absent)}.")
