"""Linear optics sends each photon to one of Bob's measurements: the flag-state squasher.

Vacuum and one photon keep their POVM. Two or more photons become a flag for each result, which
earns no entropy. Each of them goes to arm m with probability at least λ_m, the least eigenvalue of
that arm's click operators, so they cause clicks in several arms with probability at least

    c = (Σ λ_m)² − Σ λ_m².

So each flag gives its own result with probability 1 − c, and "cross" otherwise.

The POVM is linear in each detector's efficiency and dark-count probability. Where these are known
only within bounds, it is a mixture of the POVMs at the corners, and Eve may pick the corner.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any, ClassVar

import numpy as np

from qkdrate.config.common import DETECTORS, CommonSettings
from qkdrate.config.keys import Key, demand
from qkdrate.config.parts import Premise
from qkdrate.config.spelling import listed
from qkdrate.config.structure import NO_DETECTION
from qkdrate.config.values import Choice, Number
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array, identity
from qkdrate.devices.description import Measuring, Sector
from qkdrate.devices.optics import Optics, efficiency, resolve_clicks
from qkdrate.devices.receivers.base import Arrival, Receiver, mean_lit, threshold_results
from qkdrate.devices.sources.base import Light
from qkdrate.errors import InputError

CROSS_CLICK = "cross"
MAX_UNCERTAIN_DETECTORS = 8  # each doubles the number of corners


class Passive(Receiver):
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
        for name in ("dark_count_rate_hz", "afterpulse_probability", "dead_time_s"):
            demand(
                settings.dark_counts == "bounded" or not getattr(settings, name),
                name,
                "needs dark_counts bounded under detection passive, because Eve can change how "
                "often such detectors fire by themselves",
            )

    def check_optics(self, settings: CommonSettings, optics: Optics, pulses: bool) -> None:
        for detector in optics.detectors:
            if CROSS_CLICK in (detector.name, detector.announce):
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

    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        """A beam splitter that is tied to γ would leave one arm with little but dark counts."""
        return bool(np.all(rare.choices == common.choices))

    def measuring(
        self, settings: CommonSettings, optics: Optics, background: Any, arithmetic: Arithmetic
    ) -> Measuring:
        count, clicks = len(optics.detectors), optics.click_operators(arithmetic)
        darks = _corners(count, _has_bounded_dark_counts(settings)) * background
        sectors = [
            Sector(row[:, None, None]) for row in resolve_clicks(darks, 1 - darks, optics.arms)
        ]

        blur = None
        if len(darks) > 1 and settings.efficiency_mismatch:
            # Both sets of corners together would be too many. So with one photon, rounds that
            # have any dark count get an unknown result.
            darks, blur = 0 * darks[:1], -np.expm1(count * np.log1p(-background))
        mismatch = arithmetic.number(settings.efficiency_mismatch)
        hit = identity(count + 1)[:, :-1]  # one photon fires detector j, or none: the last row
        for dark in darks:
            responses = resolve_clicks(hit + (1 - hit) * dark, (1 - hit) * (1 - dark), optics.arms)
            for is_full in _corners(count, bool(settings.efficiency_mismatch)):
                shortfall = clicks * ((1 - is_full) * mismatch)[:, None, None]
                missed = optics.missed(clicks) + shortfall.sum(axis=0)
                operators = np.concatenate([clicks - shortfall, [missed]])
                sectors.append(Sector(np.tensordot(responses.T, operators, 1), blur=blur))

        cross = cross_click_bound(clicks * (1 - mismatch), optics, arithmetic)
        flags = identity(count + 2) * (1 - cross)
        flags[:, count] += cross
        return Measuring(
            (*(detector.name for detector in optics.detectors), CROSS_CLICK, NO_DETECTION),
            (*(detector.announce for detector in optics.detectors), CROSS_CLICK, NO_DETECTION),
            (*sectors, *(Sector(flag[:, None, None], False) for flag in flags)),
        )

    def load(self, optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Array:
        return mean_lit(_light(optics, arrival, arithmetic))

    def respond(
        self, optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
    ) -> Array:
        return threshold_results(_light(optics, arrival, arithmetic), background, optics.arms)

    def premises(
        self, settings: CommonSettings, optics: Optics, background: float, pulses: bool
    ) -> Iterable[Premise]:
        lowest = optics.click_operators(FLOATS) * (1 - settings.efficiency_mismatch)
        yield Premise(
            f"Bob's linear optics splits light {listed(optics.choices)} among his measurements, "
            "whatever its wavelength or timing, and they are exactly as described. Several clicks "
            "within one give one of them at random, unannounced. Clicks in several count as cross."
        )
        stated = f"their stated relative efficiencies, {listed(map(efficiency, optics.detectors))}"
        if mismatch := settings.efficiency_mismatch:
            yield Premise(
                f"His detectors have between {1 - mismatch:g} and 1 times {stated}, depending only "
                "on a classical property of the light, such as its arrival time."
            )
            yield Premise("Each detector's efficiency within that range, in every round.", True)
        else:
            yield Premise(f"His detectors have exactly {stated}.")
        how_often = "at most" if settings.dark_counts == "bounded" else "exactly"
        yield Premise(
            f"Each detector fires by itself with probability {how_often} {background:.6g} a round, "
            "independently of the other detectors and of the light. No light can blind it."
        )
        if settings.afterpulse_probability:
            yield Premise(
                "That limit includes afterpulses, so it holds only while no detector clicks more "
                "often than forecast."
            )
        yield Premise(
            f"No light reaches his detectors but in the {optics.operators.shape[-1]} described "
            "modes, or in copies of them. For time bins, that needs a gate at his input."
        )
        if settings.dark_counts == "bounded":
            yield Premise("Each detector's dark counts below that limit, in every round.", True)
        yield Premise(
            "The detectors' common loss, and Bob's result if several photons arrive, except that "
            f"at least {cross_click_bound(lowest, optics, FLOATS):.4g} of those rounds are cross.",
            True,
        )


def cross_click_bound(click_operators: Array, optics: Optics, arithmetic: Arithmetic) -> Any:
    """The least probability that two or more photons cause clicks in several arms."""
    earlier = cross = arithmetic.number(0)
    for arm in filter(None, optics.arms):
        least, _ = arithmetic.eigenvalue_range(click_operators[arm].sum(axis=0))
        least = arithmetic.maximum(least, 0)
        earlier, cross = earlier + least, cross + 2 * earlier * least
    return cross


def _has_bounded_dark_counts(settings: CommonSettings) -> bool:
    causes = (
        settings.dark_count_probability,
        settings.dark_count_rate_hz,
        settings.afterpulse_probability,
    )
    return settings.dark_counts == "bounded" and any(causes)


def _corners(detectors: int, are_uncertain: bool) -> Array:
    """[corner, detector]: all ones, and if they `are_uncertain` every other choice of 1 or 0."""
    return np.array(list(product((1, 0) if are_uncertain else (1,), repeat=detectors)))


def _light(optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Light:
    assert arrival.emission.light is not None  # only sources of pulses take the key `detection`
    detected = arrival.detected(optics.operators, arithmetic) * optics.detector_choices
    return arrival.emission.light(detected)
