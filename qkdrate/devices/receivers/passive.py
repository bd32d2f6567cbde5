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
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from qkdrate.config.custom import CROSS_CLICK, NO_DETECTION, Outcome
from qkdrate.config.premises import Premise, listed
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array, identity
from qkdrate.devices.optics import Optics, efficiency, resolve_clicks
from qkdrate.devices.receivers import Receiver
from qkdrate.devices.round import Sector
from qkdrate.errors import require


@dataclass(frozen=True)
class Passive(Receiver):
    """Each detector fires by itself with probability `background`, or at most that if `is_bounded`.

    That probability `is_steady` unless Eve can change it, as she can through background light,
    afterpulses or dead time. A detector's efficiency may fall short by the share `mismatch`.
    """

    background: float = 0.0
    is_bounded: bool = False
    is_steady: bool = True
    mismatch: float = 0.0

    def check(self, optics: Optics, pulses: bool) -> None:
        require(0 <= self.background <= 1, "the dark-count probability is not between 0 and 1")
        require(0 <= self.mismatch < 1, "efficiency_mismatch is not between 0 and 1")
        require(
            self.is_steady or self.is_bounded, "dark counts that Eve can change must be bounded"
        )

    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        """A beam splitter that is tied to γ would leave one arm with little but dark counts."""
        return bool(np.all(rare.choices == common.choices))

    def results(self, optics: Optics) -> tuple[Outcome, ...]:
        return (*optics.detectors, *(Outcome(name, name) for name in (CROSS_CLICK, NO_DETECTION)))

    def sectors(self, optics: Optics, arithmetic: Arithmetic) -> tuple[Sector, ...]:
        """The vacuum and one photon, at each corner of the bounds, and then the flags."""
        count, clicks = len(optics.detectors), optics.click_operators(arithmetic)
        background, mismatch = arithmetic.number([self.background, self.mismatch])
        darks = _corners(count, self.is_bounded and self.background > 0) * background
        vacua = resolve_clicks(darks, 1 - darks, optics.arms)[:, :, None, None]
        sectors = [Sector(povm, key_povm=povm) for povm in vacua]

        unknown_share = None
        if len(darks) > 1 and self.mismatch:
            # Both sets of corners together would be too many. So with one photon, rounds that
            # have any dark count get an unknown result.
            darks, unknown_share = 0 * darks[:1], -np.expm1(count * np.log1p(-background))
        hit = identity(count + 1)[:, :-1]  # one photon fires detector j, or none: the last row
        for dark in darks:
            responses = resolve_clicks(hit + (1 - hit) * dark, (1 - hit) * (1 - dark), optics.arms)
            for is_full in _corners(count, self.mismatch > 0):
                shortfall = clicks * ((1 - is_full) * mismatch)[:, None, None]
                missed = optics.missed(clicks) + shortfall.sum(axis=0)
                povm = np.tensordot(responses.T, np.concatenate([clicks - shortfall, [missed]]), 1)
                sectors.append(Sector(povm, povm, unknown_share))

        cross = cross_click_bound(clicks * (1 - mismatch), optics, arithmetic)
        flags = identity(count + 2) * (1 - cross)
        flags[:, count] += cross
        return (*sectors, *(Sector(flag[:, None, None]) for flag in flags))

    def premises(self, optics: Optics, pulses: bool) -> Iterable[Premise]:
        lowest = optics.click_operators(FLOATS) * (1 - self.mismatch)
        yield Premise(
            f"Bob's linear optics splits light {listed(optics.choices)} among his measurements, "
            "whatever its wavelength or timing, and they are exactly as described. Several clicks "
            "within one give one of them at random, unannounced. Clicks in several count as cross."
        )
        stated = f"their stated relative efficiencies, {listed(map(efficiency, optics.detectors))}"
        if mismatch := self.mismatch:
            yield Premise(
                f"His detectors have between {1 - mismatch:g} and 1 times {stated}, depending only "
                "on a classical property of the light, such as its arrival time."
            )
            yield Premise("Each detector's efficiency within that range, in every round.", True)
        else:
            yield Premise(f"His detectors have exactly {stated}.")
        how_often = "at most" if self.is_bounded else "exactly"
        yield Premise(
            f"Each detector fires by itself with probability {how_often} {self.background:.6g} a "
            "round, independently of the other detectors and of the light. No light can "
            "blind it."
        )
        yield Premise(
            f"No light reaches his detectors but in the {optics.operators.shape[-1]} described "
            "modes, or in copies of them. For time bins, that needs a gate at his input."
        )
        if self.is_bounded:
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


def _corners(detectors: int, are_uncertain: bool) -> Array:
    """[corner, detector]: all ones, and if they `are_uncertain` every other choice of 1 or 0."""
    return np.array(list(product((1, 0) if are_uncertain else (1,), repeat=detectors)))
