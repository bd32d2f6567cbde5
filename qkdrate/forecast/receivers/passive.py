"""A beam splitter chooses Bob's measurement: the keys of such a receiver, and its clicks."""

from collections.abc import Iterable
from typing import ClassVar

from qkdrate.config.custom import CROSS_CLICK
from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.optics import Optics
from qkdrate.devices.receivers.passive import Passive
from qkdrate.errors import InputError
from qkdrate.forecast.receivers.base import Arrival, ReceiverPart, mean_lit, threshold_results
from qkdrate.forecast.sources.base import Light
from qkdrate.schema.common import DETECTORS, CommonSettings
from qkdrate.schema.keys import Key, demand
from qkdrate.schema.values import Choice, Number

MAX_UNCERTAIN_DETECTORS = 8  # each doubles the number of corners
# With any of these, Eve can change how often a detector fires by itself.
_UNSTEADY = ("dark_count_rate_hz", "afterpulse_probability", "dead_time_s")


class BeamSplitter(ReceiverPart):
    x_share_key = "splitting_ratio"
    takes = (x_share_key,)
    keys: ClassVar = {
        "dark_counts": Key(
            "Whether the dark counts are exact or an upper limit",
            Choice("trusted", "bounded"),
            DETECTORS,
            "trusted",
        ),
        "efficiency_mismatch": Key(
            "Share by which a detector's efficiency may fall short",
            Number(0, 1, "[)"),
            DETECTORS,
            0.0,
            elsewhere="no squashing map covers detectors of unequal efficiency behind an active "
            "basis choice",
        ),
    }

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        for name in _UNSTEADY:
            demand(
                settings.dark_counts == "bounded" or not getattr(settings, name),
                name,
                "needs dark_counts bounded under detection passive, because Eve can change how "
                "often such detectors fire by themselves",
            )

    def check_optics(self, settings: CommonSettings, optics: Optics) -> None:
        for detector in optics.detectors:
            if CROSS_CLICK in (detector.name, *detector.announcements):
                raise InputError(
                    f"outcome {detector.name!r}: detection passive reserves the name {CROSS_CLICK} "
                    "for clicks in several measurements"
                )
        is_uncertain = settings.efficiency_mismatch or _has_bounded_dark_counts(settings)
        if is_uncertain and len(optics.detectors) > MAX_UNCERTAIN_DETECTORS:
            raise InputError(
                "dark_counts bounded and efficiency_mismatch are for at most "
                f"{MAX_UNCERTAIN_DETECTORS} detectors, not {len(optics.detectors)}"
            )

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if settings.dark_counts == "trusted" and settings.dark_count_probability:
            yield (
                "detection passive trusts dark_count_probability to be exact, and overstating it "
                "inflates the rate. For a datasheet's maximum, set dark_counts to bounded."
            )

    def device(
        self, settings: CommonSettings, values: ParameterValues, background: float
    ) -> Passive:
        return Passive(
            values.get(self.x_share_key),
            background,
            is_bounded=settings.dark_counts == "bounded",
            is_steady=not any(getattr(settings, name) for name in _UNSTEADY),
            mismatch=settings.efficiency_mismatch,
        )

    def load(self, optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Array:
        return mean_lit(_light(optics, arrival, arithmetic))

    def respond(
        self, optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
    ) -> Array:
        return threshold_results(_light(optics, arrival, arithmetic), background, optics.arms)


def _has_bounded_dark_counts(settings: CommonSettings) -> bool:
    causes = (
        settings.dark_count_probability,
        settings.dark_count_rate_hz,
        settings.afterpulse_probability,
    )
    return settings.dark_counts == "bounded" and any(causes)


def _light(optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Light:
    assert arrival.light is not None  # only sources of pulses take the key `detection`
    detected = arrival.detected(optics.operators, arithmetic) * optics.detector_choices
    return arrival.light(detected)
