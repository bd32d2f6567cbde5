"""Angles in a custom protocol or a Kraus operator that were likely meant in degrees."""

import cmath
import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import SimpleNamespace

from qkdrate.config.custom import CustomProtocol
from qkdrate.config.expression import evaluate
from qkdrate.config.parameters import ParameterValues
from qkdrate.schema.variables import SOME_GAMMA, Kraus, written_numbers

_TAKES_AN_ANGLE = re.compile("sin|cos|tan|exp")
_WORD = re.compile(r"[^\W\d]\w*|[\d.]+")


@lru_cache(maxsize=256)
def number_in_degrees(
    custom: CustomProtocol | None, kraus: Kraus | None, variables: ParameterValues | None
) -> str | None:
    """The first number in which a figure above 2π makes an angle of more than a full turn."""
    values = {**(variables or {}), "gamma": SOME_GAMMA}
    for text in written_numbers(custom, kraus):
        words = _WORD.findall(text.lower())
        if not _TAKES_AN_ANGLE.search(text.lower()) or "pi" in words or "π" in words:
            continue
        figures = [float(w) if w[0].isdigit() else values.get(w, 0) for w in words]
        if max(map(abs, figures)) > math.tau and _greatest_angle(text, values) > math.tau:
            return text
    return None


def _greatest_angle(text: str, values: Mapping[str, float]) -> float:
    angles = [0.0]

    def noting_angle(name: str) -> Callable[[complex], complex]:
        def function(argument: complex) -> complex:
            angles.append(abs(argument.imag if name == "exp" else argument.real))
            return complex(getattr(cmath, name)(argument))

        return function

    noting = {name: noting_angle(name) for name in ("sin", "cos", "tan", "exp")}
    evaluate(text, values, SimpleNamespace(**vars(cmath) | noting))
    return max(angles)
