"""How many rounds a block has, and at which losses they are sent."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Array
from qkdrate.schema.common import MAX_ROUNDS, CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Bounds, Parameter, Scale
from qkdrate.schema.parts import Part

_LIMIT = "profile_limit_db"


class Schedule(Part):
    def check(self, settings: CommonSettings) -> None:
        profile, limit = settings.loss_profile, settings.profile_limit_db
        if profile and limit is not None:
            least = profile[0][1]
            demand(limit >= least, _LIMIT, f"is below the least loss of loss_profile, {least:g} dB")
        name = "loss_profile" if profile else "duration_s"
        if seconds := sum(row[0] for row in profile) if profile else settings.duration_s:
            demand(
                1 <= _rounds_in(seconds, settings) <= MAX_ROUNDS,
                name,
                f"and repetition_rate_hz must give 1 to {MAX_ROUNDS:g} rounds",
            )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        if not settings.loss_profile:
            return
        seconds, losses = np.array(settings.loss_profile).T
        if settings.profile_limit_db is not None:
            yield Parameter(_LIMIT, settings.profile_limit_db)
            return
        window = _Window(tuple(np.cumsum(seconds)), tuple(losses))
        # Start with the rows that bring nine tenths of the light.
        light = np.cumsum(seconds * 10 ** ((losses[0] - losses) / 10))
        start = float(losses[np.searchsorted(light, 0.9 * light[-1])])
        yield Parameter(_LIMIT, start, window, leading=True)


def stretches(settings: CommonSettings, values: ParameterValues) -> tuple[Array, Array]:
    """The seconds and the loss in dB of each stretch of a profile that is used, or of the link.

    While the limit is searched, the next row counts in part, so that the rate varies smoothly.
    """
    if not settings.loss_profile:
        return np.ones(1), np.array([settings.channel_loss_db])
    seconds, losses = np.array(settings.loss_profile).T
    shares = (losses <= values[_LIMIT]).astype(float)
    if settings.profile_limit_db is None:
        shares[1:] = np.clip((values[_LIMIT] - losses[:-1]) / np.diff(losses), 0, 1)
    return (seconds * shares)[shares > 0], losses[shares > 0] + settings.channel_loss_db


def profile_seconds(settings: CommonSettings, values: ParameterValues) -> float | None:
    """The time for which a loss profile is used, if there is one."""
    return math.fsum(stretches(settings, values)[0]) if settings.loss_profile else None


def planned_rounds(settings: CommonSettings, values: ParameterValues, sifted: float) -> int | float:
    """The rounds in a block if a share `sifted` of them is kept; a real number if that varies."""
    if settings.block_size:
        return settings.block_size / max(sifted, settings.block_size / MAX_ROUNDS)
    if seconds := profile_seconds(settings, values):
        return max(seconds * (settings.repetition_rate_hz or 0), 1.0)
    return _rounds_in(settings.duration_s, settings) if settings.duration_s else settings.rounds


def _rounds_in(seconds: float, settings: CommonSettings) -> int:
    return int(Decimal(repr(seconds)) * Decimal(repr(settings.repetition_rate_hz)))


@dataclass(frozen=True)
class _Window(Scale):
    """A limit on the loss, by the logarithm of the time for which the loss is below it."""

    allowed = "one of the losses of the profile"

    times: tuple[float, ...]
    losses: tuple[float, ...]

    def bounds(self) -> Bounds:
        return [(math.log(self.times[0]), math.log(self.times[-1]))]

    def coordinates(self, value: float) -> list[float]:
        return [math.log(np.interp(value, self.losses, self.times))]

    def value(self, coordinates: Sequence[float]) -> float:
        return float(np.interp(math.exp(coordinates[0]), self.times, self.losses))

    def allows(self, value: Any) -> bool:
        return value in self.losses

    def settled(self, value: float) -> float:
        return float(min(self.losses, key=lambda loss: abs(loss - value)))
