"""From a result to a certificate file."""

import hashlib
import json
import re
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from qkdrate.atomic import replace_file
from qkdrate.certificate.format import (
    ADDED_IN_VERSION_2,
    FORMAT,
    NAMED_PARAMETERS,
    VERSION,
    Certificate,
)
from qkdrate.certificate.inputs import fits_first_release, stored_inputs
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.forecast.assembly import forecast_of
from qkdrate.proof.witness import BlockWitness, Limits, Threshold
from qkdrate.result import Result
from qkdrate.schema.released import FIRST_RELEASE_KEYS
from qkdrate.version import __version__


def write_certificate(result: Result, directory: str | PathLike[str]) -> Path:
    """Writes the certificate of a result into `directory`, and returns its path.

    The name ends with a hash of the content. A file with other content is never replaced.
    """
    data = (_json(_content(_certificate_of(result))) + "\n").encode()
    stem = f"{_label(result)}_{hashlib.sha256(data).hexdigest()[:12]}"
    with reporting_write_errors(Path(directory)):
        Path(directory).mkdir(parents=True, exist_ok=True)
        paths = (Path(directory, f"{stem}{f'-{n}' if n > 1 else ''}.json") for n in count(1))
        path = next(path for path in paths if not path.exists() or path.read_bytes() == data)
        if not path.exists():
            replace_file(path, data)
    return path


def _certificate_of(result: Result) -> Certificate:
    settings, witness = result.settings, result.witness
    if witness is None:
        raise InputError(
            "a certificate needs the result of a proved analysis, as key_rate returns it"
        )
    values, test, is_finite = witness.parameters, witness.test, settings.is_finite
    names = forecast_of(settings, values).outcome_names
    limits = None
    if isinstance(test, Limits):
        limits = dict(zip(names, zip(test.lower, test.upper, strict=True), strict=True))
    searched = [p.name for p in settings.parameters() if p.scale and p.name not in NAMED_PARAMETERS]
    return Certificate(
        result.key_length,
        replace(settings, channel=None),  # the other channels of a run must not change the file
        values["gamma"],
        values.get("alpha_minus_1"),
        values.get("intensities", ()),
        values.get("intensity_probabilities", ()),
        witness.error_correction_bits if is_finite else None,
        witness.verification_bits if is_finite else None,
        witness.tangent if settings.chosen_analysis.needs_tangent else None,
        dict(zip(names, witness.tradeoff.tolist(), strict=True)),
        limits,
        witness.blocks,
        None if is_finite else result.key_rate,
        witness.rounds,
        {name: values[name] for name in searched},
        test if isinstance(test, Threshold) else None,
    )


def _content(certificate: Certificate) -> dict[str, object]:
    """The JSON object, in version 1 if that can hold it, so that older releases verify it too."""
    inputs, content = stored_inputs(certificate.inputs), dict(vars(certificate))
    is_first = certificate.inputs.is_finite and not certificate.parameters
    is_first = is_first and fits_first_release(certificate.inputs)
    if is_first:
        inputs = {name: inputs[name] for name in FIRST_RELEASE_KEYS}
        content = {name: v for name, v in content.items() if name not in ADDED_IN_VERSION_2}
    header = {"format": FORMAT, "version": 1 if is_first else VERSION}
    return header | {"written_by": f"qkdrate {__version__}"} | content | {"inputs": inputs}


def _json(value: object, indent: str = "") -> str:
    """Indented JSON with each innermost list on one line, so that a matrix looks like one."""
    if isinstance(value, BlockWitness | Threshold):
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


def _label(result: Result) -> str:
    settings = result.settings
    name, loss = re.sub(r"[^A-Za-z0-9.]+", "-", settings.label), f"{settings.channel_loss_db:g}dB"
    if result.rounds is None:
        return "_".join([name, settings.analysis, loss]).lstrip("-.")
    mantissa, exponent = f"{result.rounds:.2e}".split("e")
    rounds = f"n{float(mantissa):g}e{int(exponent)}"
    return "_".join([name, settings.analysis, settings.acceptance, loss, rounds]).lstrip("-.")
