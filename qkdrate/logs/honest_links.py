"""The honest links that the devices of a certificate could have run over.

They differ from the forecast in loss, error rates and background, and in whatever else the
certificate leaves open. Alice's and Bob's choices are always those of the certificate.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.alphabet import densities
from qkdrate.devices.arithmetic import FLOATS, Array
from qkdrate.forecast.assembly import forecast_of
from qkdrate.forecast.honest import Forecast
from qkdrate.forecast.link import Detectors
from qkdrate.forecast.presets import definition
from qkdrate.forecast.schedule import stretches
from qkdrate.logs.outcomes import click_outcomes, mixture, tested_signals
from qkdrate.schema.common import MAX_LOSS_DB
from qkdrate.schema.parts import record_of
from qkdrate.settings import Settings

_LOSS_RANGE_DB = 200  # beyond it, even the longest block has no detection
_LONGEST_DEAD_TIME = 1.5  # times the forecast's. A much longer one could mimic brighter decoys.
_PROFILE_STEP_DB = 0.5  # stretches that differ by less are pooled, for speed
# Keys whose effect the figures below take over
_REPLACED: dict[str, Any] = {
    "distance_km": None,
    "detector_efficiency": 1.0,
    "receiver_loss_db": 0.0,
    "qber": None,
    "visibility": None,
    "dark_count_rate_hz": None,
    "gate_s": None,
}


class Figure(NamedTuple):
    """One figure of a link, with its range and a first guess."""

    name: str
    lowest: float
    highest: float
    guess: float
    causes_errors: bool = False  # if so, the guess is the forecast


class HonestLinks:
    """The `figures` that can vary, with guesses that suit `counts`, and the link for any values."""

    def __init__(
        self, settings: Settings, parameters: ParameterValues, counts: Sequence[int]
    ) -> None:
        # A link may lack the Kraus operators, and with them the only use of a variable.
        custom = settings.custom and definition(settings)
        settings = replace(settings, custom=custom, kraus=settings.bound_kraus, variables=None)
        self._settings, self._parameters = settings, parameters
        forecast, protocol = forecast_of(settings, parameters), definition(settings)
        self._basis_of = [signal.announce for signal in protocol.signals]
        self._tested = list(
            dict.fromkeys(self._basis_of[x] for x in tested_signals(forecast.round))
        )
        self._sent_dimension = densities(protocol, 1, FLOATS).shape[-1]
        self._profile, least_loss = _relative_profile(settings, parameters)
        self._forecast = cache(self._new_forecast)
        self.figures = [
            *self._loss_and_background(forecast, least_loss, counts),
            *self._errors(),
            *self._left_open(),
        ]

    def link(self, values: Sequence[float]) -> Forecast:
        """The link with these values of the `figures`."""
        keys = {f.name: float(value) for f, value in zip(self.figures, values, strict=True)}
        noise = {basis: keys.pop(f"depolarization {basis}") for basis in self._tested}
        # Signals that are never tested are taken to be as noisy as those that are.
        mean = math.fsum(noise.values()) / len(noise)
        noise_of = np.array([noise.get(basis, mean) for basis in self._basis_of])
        with_kraus = keys.pop("share of kraus", 1.0)
        parts = [
            ((noise_of == level) * share, self._forecast(**keys, depolarization=level, **more))
            for level in dict.fromkeys(noise_of.tolist())
            for share, more in ((with_kraus, {}), (1 - with_kraus, {"kraus": None}))
            if share
        ]
        return mixture(parts)

    def _new_forecast(self, **keys: Any) -> Forecast:
        changed = dict(self._profile)
        if stated := self._parameters.get("intensities"):
            changed["intensities"] = tuple(keys.pop(f"mu{k}", mu) for k, mu in enumerate(stated, 1))
        settings = replace(self._settings, **_REPLACED, **self._profile, **keys)
        return forecast_of(settings, ParameterValues(self._parameters, **changed))

    def _loss_and_background(
        self, forecast: Forecast, least_loss: float, counts: Sequence[int]
    ) -> Iterator[Figure]:
        settings, clicks = self._settings, click_outcomes(forecast.round)
        rounds = sum(counts)
        brighter = (sum(counts[c] for c in clicks) + 1) / (
            forecast.distribution[clicks].sum() * rounds + 1
        )
        loss = least_loss - 10 * math.log10(settings.detector_efficiency * brighter)
        loss += settings.receiver_loss_db
        yield Figure("loss_db", 0, _LOSS_RANGE_DB, loss)

        # Light can add to trusted dark counts, but nothing can take them away.
        is_trusted = settings.detection == "passive" and settings.dark_counts == "trusted"
        lowest = settings.dark_count_probability if is_trusted else 0
        # A background well above the transmittance would cause more clicks than there are.
        guess = float(record_of(Detectors, settings).dark_probability(FLOATS))
        highest = min(2 * (guess + 10 ** (-max(loss, 0) / 10)) + 1 / rounds, (1 + guess) / 2)
        yield Figure("dark_count_probability", lowest, highest, guess)

    def _errors(self) -> Iterator[Figure]:
        settings = self._settings
        dimension = len(settings.kraus[0]) if settings.kraus else self._sent_dimension
        errors = settings.optical_qber or 0
        noise = settings.depolarization or errors * dimension / (dimension - 1)
        for basis in self._tested:
            yield Figure(f"depolarization {basis}", 0, 1, noise, causes_errors=True)
        if dimension == 2:
            angle = settings.misalignment_rad
            lowest, highest = max(angle - 1, -math.pi), min(angle + 1, math.pi)
            yield Figure("misalignment_rad", lowest, highest, angle, causes_errors=True)
        if settings.kraus and dimension == self._sent_dimension:
            yield Figure("share of kraus", 0, 1, 1, causes_errors=True)

    def _left_open(self) -> Iterator[Figure]:
        """What the certificate states only roughly, or as a limit."""
        settings = self._settings
        if dead_time := settings.dead_time_s:
            yield Figure("dead_time_s", 0, min(_LONGEST_DEAD_TIME * dead_time, 1), dead_time)
        if afterpulses := settings.afterpulse_probability:
            highest = min(2 * afterpulses, (1 + afterpulses) / 2)
            yield Figure("afterpulse_probability", 0, highest, afterpulses)
        if settings.g2:
            yield Figure("g2", 0, settings.g2, settings.g2)
        if tolerance := settings.intensity_tolerance:
            for number, mu in enumerate(self._parameters["intensities"], 1):
                if mu:
                    yield Figure(f"mu{number}", mu * (1 - tolerance), mu * (1 + tolerance), mu)


def _relative_profile(
    settings: Settings, parameters: ParameterValues
) -> tuple[dict[str, Any], float]:
    """The keys for the part of a profile that was used, less its least loss; and that loss."""
    seconds, losses = stretches(settings, parameters)
    least = float(losses.min())
    if not settings.loss_profile:
        return {}, least
    extra = np.minimum(losses - least, _LOSS_RANGE_DB)
    _, pool = np.unique(extra // _PROFILE_STEP_DB, return_inverse=True)
    durations: Array = np.bincount(pool, seconds)
    pooled = np.bincount(pool, seconds * extra) / durations
    profile = tuple(zip(durations.tolist(), pooled.tolist(), strict=True))
    return {"loss_profile": profile, "profile_limit_db": float(MAX_LOSS_DB)}, least
