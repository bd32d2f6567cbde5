"""Bob picks one measurement for each round. Loss and dark counts are attributed to Eve.

With single systems he is assumed to receive one or nothing. Pulses can hold many photons, and then
a squashing map must reduce them to one. That of BB84 does so for any alphabet, if he measures a
qubit in two mutually unbiased bases with equal detectors, and a double click gets a random result.
"""

from collections.abc import Iterable

import numpy as np

from qkdrate.config.custom import NO_DETECTION, Outcome
from qkdrate.config.premises import Premise, listed
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.optics import Optics, efficiency
from qkdrate.devices.receivers import Receiver
from qkdrate.devices.round import Sector
from qkdrate.errors import require

# Tr[M_i M_j] for two mutually unbiased bases of a qubit
_UNBIASED = np.array([[2, 0, 1, 1], [0, 2, 1, 1], [1, 1, 2, 0], [1, 1, 0, 2]]) / 2


class Active(Receiver):
    def check(self, optics: Optics, pulses: bool) -> None:
        require(
            not pulses or _is_bb84(optics),
            "detection active needs a squashing map for pulses, which exists only if Bob measures "
            "a qubit in exactly two mutually unbiased bases, with detectors of equal efficiency; "
            "if a beam splitter makes his choice, use detection passive",
        )

    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        return bool(np.all((rare.choices > 1e-14) | (common.choices == 0)))

    def results(self, optics: Optics) -> tuple[Outcome, ...]:
        return (*optics.detectors, Outcome(NO_DETECTION, NO_DETECTION))

    def sectors(self, optics: Optics, arithmetic: Arithmetic) -> tuple[Sector, ...]:
        clicks = optics.click_operators(arithmetic)
        idle = arithmetic.number([0] * len(clicks) + [1]).reshape(-1, 1, 1)
        povm = np.concatenate([clicks, [optics.missed(clicks)]])
        return Sector(idle), Sector(povm, key_povm=povm)

    def premises(self, optics: Optics, pulses: bool) -> Iterable[Premise]:
        yield Premise(
            f"Bob picks his measurements with the probabilities {listed(optics.choices)}, and they "
            "are exactly as described."
        )
        if pulses:
            yield Premise(
                "His detectors have equal efficiency and equal dark counts, in both bases and "
                "whatever the light's wavelength, timing or brightness. A double click gets a "
                "random result and is not announced."
            )
        else:
            yield Premise(
                f"He receives one system of dimension {optics.operators.shape[-1]} or nothing. His "
                "detectors have exactly their stated relative efficiencies, "
                f"{listed(map(efficiency, optics.detectors))}. Their dark counts fall among his "
                "results as those of a maximally mixed system do."
            )
        yield Premise("The detectors' common loss, and their dark counts.", True)


def _is_bb84(optics: Optics) -> bool:
    if optics.operators.shape != (4, 2, 2) or optics.arms != ([0, 1], [2, 3]):
        return False
    scaled = optics.operators / np.trace(optics.operators[0]).real
    return bool(np.abs(np.einsum("iab,jba->ij", scaled, scaled) - _UNBIASED).max() < 1e-12)
