"""From a result to a certificate file."""

import hashlib
import json
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from qkdrate import __version__
from qkdrate.atomic import replace_file
from qkdrate.certificate.format import FORMAT, VERSION, Block, Certificate
from qkdrate.devices.assembly import Tuning, describe
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.inputs.serialise import settings_to_json
from qkdrate.result import Result
from qkdrate.settings import Settings


def write_certificate(result: Result, directory: str | PathLike[str]) -> Path:
    """Writes the certificate of a finite-size result into `directory`, and returns its path.

    The name ends with a hash of the content. A file with other content is never replaced.
    """
    header = {"format": FORMAT, "version": VERSION, "written_by": f"qkdrate {__version__}"}
    data = (_json(header | vars(_certificate_of(result))) + "\n").encode()
    stem = f"{_label(result.settings)}_{hashlib.sha256(data).hexdigest()[:12]}"
    with reporting_write_errors(Path(directory)):
        Path(directory).mkdir(parents=True, exist_ok=True)
        paths = (Path(directory, f"{stem}{f'-{n}' if n > 1 else ''}.json") for n in count(1))
        path = next(path for path in paths if not path.exists() or path.read_bytes() == data)
        if not path.exists():
            replace_file(path, data)
    return path


def _certificate_of(result: Result) -> Certificate:
    witness, gamma, order = result.witness, result.gamma, result.alpha_minus_1
    if witness is None or gamma is None or order is None or result.key_length is None:
        raise InputError("a certificate needs a finite-size result as key_rate returns it")
    tuning = Tuning(gamma, result.intensities or (), result.intensity_probabilities or ())
    names = describe(result.settings, tuning).outcome_names
    limits = None
    if witness.limits is not None:
        pairs = zip(witness.limits.lower, witness.limits.upper, strict=True)
        limits = dict(zip(names, pairs, strict=True))
    return Certificate(
        result.key_length,
        result.settings,
        gamma,
        order,
        tuning.intensities,
        tuning.intensity_probabilities,
        witness.error_correction_bits,
        witness.verification_bits,
        witness.tradeoff.tangent if result.settings.analysis == "geat" else None,
        dict(zip(names, witness.tradeoff.values.tolist(), strict=True)),
        limits,
        tuple(map(Block, witness.point.choi, witness.point.multipliers)),
    )


def _json(value: object, indent: str = "") -> str:
    """Indented JSON with each innermost list on one line, so that a matrix looks like one."""
    if isinstance(value, Settings):
        value = settings_to_json(value)
    elif isinstance(value, Block):
        value = vars(value)
    elif isinstance(value, np.ndarray):
        imaginary = value.imag.tolist() if value.imag.any() else None
        value = {"real": value.real.tolist(), "imag": imaginary}
    inner, scalar = indent + " ", str | int | float
    if isinstance(value, dict):
        ends, lines = "{}", [f"{_json(key)}: {_json(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list | tuple) and not all(isinstance(item, scalar) for item in value):
        ends, lines = "[]", [_json(item, inner) for item in value]
    else:
        return json.dumps(value, allow_nan=False)
    body = ",\n".join(inner + line for line in lines)
    return f"{ends[0]}\n{body}\n{indent}{ends[1]}"


def _label(settings: Settings) -> str:
    mantissa, exponent = f"{settings.rounds:.2e}".split("e")
    rounds = f"n{float(mantissa):g}e{int(exponent)}"
    loss = f"{settings.channel_loss_db:g}dB"
    return "_".join([settings.protocol, settings.analysis, settings.acceptance, loss, rounds])
