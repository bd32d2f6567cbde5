"""Warnings of ordinary mistakes that would inflate a rate. A part's own are in its file."""

import math
from collections import Counter
from collections.abc import Iterable

from qkdrate.devices.alphabet import alphabet
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.forecast.assembly import source_of
from qkdrate.forecast.presets import definition
from qkdrate.forecast.protocol import mixed_signals
from qkdrate.forecast.receivers import RECEIVERS
from qkdrate.methods import ANALYSES
from qkdrate.schema.angles import number_in_degrees
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.spelling import quoted

_QUIETEST_HZ = 1e-3  # a few counts an hour; a lower figure is likely a probability
_SUSPICIOUS_JUMP_DB = 10  # from a loss of exactly zero to the next
_FEW_LOSSES = 5  # with no more, the first and the last row of a file can add much time


def cautions(settings: CommonSettings) -> list[str]:
    """All the warnings for one point."""
    return [
        *_about_signals(settings),
        *_about_angles(settings),
        *source_of(settings).cautions(settings),
        *RECEIVERS[settings.detection].cautions(settings),
        *_about_statistics(settings),
        *_about_link(settings),
        *_about_profile(settings),
        *ANALYSES[settings.analysis].cautions(settings),
    ]


def _about_signals(settings: CommonSettings) -> Iterable[str]:
    if mixed := mixed_signals(settings):
        yield (
            f"the matrix of {mixed} is taken as exact, and its noise as hidden from Eve. It is "
            "not a bound: overstating the noise inflates the rate."
        )
    if settings.custom is not None:
        used = alphabet(definition(settings), FLOATS)
        signals = [used.signals[x] for x in used.generated if x in used.tested]
        roles = Counter((signal.announce, signal.key) for signal in signals if signal.key)
        if any(count > 1 for count in roles.values()):
            yield (
                "several signals share an announcement and a key value, so Alice must choose "
                "and record which she sends. If they stand for noise in the source, the rate "
                "is too high: write one signal with a matrix."
            )


def _about_angles(settings: CommonSettings) -> Iterable[str]:
    if number := number_in_degrees(settings.custom, settings.kraus, settings.variables):
        yield (
            f"{quoted(number)} has an angle of more than 2π, since angles are in radians. If "
            "degrees are meant, multiply by pi/180, or write a variable's value as in 25deg."
        )


def _about_statistics(settings: CommonSettings) -> Iterable[str]:
    name = "generation_intensity_probabilities"
    has_decoys = name in source_of(settings).keys and len(settings.intensities) > 1
    if settings.statistics == "sifted" and has_decoys and getattr(settings, name) == "signal":
        yield (
            f"{name} is signal, so the key basis gets no decoys. If your system picks the "
            "intensity independently of the basis, set it to same, or the forecast is too "
            "high. Giving the probabilities as a list confirms your choice."
        )


def _about_link(settings: CommonSettings) -> Iterable[str]:
    if angle := settings.misalignment_rad:
        yield (
            "misalignment_rad is a pure rotation, which leaks nothing to Eve. If its "
            f"{100 * math.sin(angle) ** 2:.2g}% of errors is a measured rate, give that as "
            "qber instead, or the forecast is too high."
        )
    if settings.visibility is not None and settings.visibility < 1:
        outcome = definition(settings).measurements[0].outcomes[0]
        if (dimension := len(outcome.state or outcome.matrix or ())) > 2:
            yield (
                f"visibility V stands for a qber of (1 − V)/2, as for a qubit. In dimension "
                f"{dimension}, white noise of that visibility causes more errors: give it as a "
                "depolarization of 1 − V instead, or the forecast is too high."
            )
    if 0 < (settings.dark_count_rate_hz or 0) < _QUIETEST_HZ:
        yield (
            f"dark_count_rate_hz is in counts a second, and below {_QUIETEST_HZ:g}. If the "
            "figure is for one gate, give it as dark_count_probability instead, or the "
            "forecast is too high."
        )


def _about_profile(settings: CommonSettings) -> Iterable[str]:
    if not settings.loss_profile:
        return
    seconds, losses = zip(*settings.loss_profile, strict=True)
    if losses[0] == 0 and len(losses) > 1 and losses[1] > _SUSPICIOUS_JUMP_DB:
        yield (
            f"loss_profile has no loss at all for {seconds[0]:g} s, and otherwise at least "
            f"{losses[1]:g} dB. If 0 stands for no link, write 1000 there: the key is too long."
        )
    if 0 < losses[-1] <= 1:
        yield (
            "No loss in loss_profile exceeds 1 dB. If they are transmittances, name the column "
            "transmittance: the key is too long."
        )
    if len(losses) <= _FEW_LOSSES:
        yield (
            f"loss_profile lasts {math.fsum(seconds):g} s. Each row of its file counts as a "
            "whole step, the last one too; if that only marks the end, the key is too long."
        )
