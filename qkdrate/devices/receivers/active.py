"""Bob picks one measurement for each round. Loss and dark counts are attributed to Eve.

With single systems he is assumed to receive one or nothing. Pulses can hold many photons, and then
a squashing map must reduce them to one. That of BB84 does so for any alphabet, if he measures a
qubit in two mutually unbiased bases with equal detectors, and a double click gets a random result.
"""

from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np

from qkdrate.config.common import RECEIVER, CommonSettings
from qkdrate.config.keys import Key
from qkdrate.config.parts import Premise
from qkdrate.config.spelling import listed
from qkdrate.config.structure import NO_DETECTION
from qkdrate.config.values import Number, WordOr
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Arithmetic, Array
from qkdrate.devices.description import Measuring, Sector
from qkdrate.devices.optics import Optics, efficiency, written_element
from qkdrate.devices.presets import definition
from qkdrate.devices.receivers.base import Arrival, Receiver, mean_lit, threshold_results
from qkdrate.errors import InputError

# Tr[M_i M_j] for two mutually unbiased bases of a qubit
_UNBIASED = np.array([[2, 0, 1, 1], [0, 2, 1, 1], [1, 1, 2, 0], [1, 1, 0, 2]]) / 2


class Active(Receiver):
    x_share_key = "x_basis_probability"
    keys: ClassVar = {
        x_share_key: Key(
            "Probability that Bob measures X",
            WordOr(("free",), Number(0, 1, "()")),
            RECEIVER,
            unset="auto",
            searched="free",
        )
    }

    def check_optics(self, settings: CommonSettings, optics: Optics, pulses: bool) -> None:
        if not pulses:
            return
        if optics.operators.shape == (4, 2, 2) and optics.arms == ([0, 1], [2, 3]):
            scaled = optics.operators / np.trace(optics.operators[0]).real
            if np.abs(np.einsum("iab,jba->ij", scaled, scaled) - _UNBIASED).max() < 1e-12:
                return
        raise InputError(
            "detection active needs a squashing map for pulses, which exists only if Bob measures "
            "a qubit in exactly two mutually unbiased bases, with detectors of equal efficiency; "
            "if a beam splitter makes his choice, use detection passive"
        )

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if not (settings.dark_count_probability or settings.dark_count_rate_hz):
            return
        outcomes = (o for m in definition(settings).measurements for o in m.outcomes)
        detectors = [outcome for outcome in outcomes if efficiency(outcome)]
        if len(set(map(efficiency, detectors))) > 1:
            yield (
                "detection active takes each detector's dark counts to be in proportion to its "
                "efficiency. If they are not, the rate is not proved; detection passive covers it."
            )
        if any(written_element(o, FLOATS).trace().real < 1 - TOLERANCE for o in detectors):
            yield (
                "detection active counts the dark counts of one detector for each dimension, and "
                "shares them among the outcomes by weight. If each outcome has a detector or time "
                "slot of its own, there are more, and the rate is too high."
            )

    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        return bool(np.all((rare.choices > 1e-14) | (common.choices == 0)))

    def measuring(
        self, settings: CommonSettings, optics: Optics, background: Any, arithmetic: Arithmetic
    ) -> Measuring:
        clicks = optics.click_operators(arithmetic)
        idle = arithmetic.number([0] * len(clicks) + [1]).reshape(-1, 1, 1)
        return Measuring(
            (*(detector.name for detector in optics.detectors), NO_DETECTION),
            (*(detector.announce for detector in optics.detectors), NO_DETECTION),
            (Sector(idle, False), Sector(np.concatenate([clicks, [optics.missed(clicks)]]))),
        )

    def load(self, optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Array:
        """All measurements share one detector for each dimension."""
        detected, light = arrival.detected(optics.operators, arithmetic), arrival.emission.light
        if light is None:
            lit = detected[:, None]
        else:
            lit = np.concatenate([mean_lit(light(detected[..., arm])) for arm in optics.arms], -1)
        fired = (lit * optics.detector_choices).sum(axis=-1, keepdims=True)
        return fired / optics.operators.shape[-1]

    def respond(
        self, optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
    ) -> Array:
        light = arrival.emission.light
        if light is None:
            return _single_system_results(optics, arrival, background, arithmetic)[:, None]
        detected = arrival.detected(optics.operators, arithmetic)
        by_basis = [
            threshold_results(light(detected[..., arm]), background, [range(len(arm))]) * choice
            for arm, choice in zip(optics.arms, optics.choices, strict=True)
        ]
        none = sum(results[..., -1:] for results in by_basis)
        return np.concatenate([*(results[..., :-2] for results in by_basis), none], axis=-1)

    def premises(
        self, settings: CommonSettings, optics: Optics, background: float, pulses: bool
    ) -> Iterable[Premise]:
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


def _single_system_results(
    optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
) -> Array:
    """[stretch, signal, result]. If a detector fires by itself, the system looks mixed."""
    clicks = optics.click_operators(arithmetic)
    operators = np.concatenate([clicks, [optics.missed(clicks)]])
    size, dark = operators.shape[-1], background[:, :, None]
    silences = [1 + 0 * dark]  # of 0, 1, ... detectors in the dark
    for _ in range(size):
        silences.append(silences[-1] * (1 - dark))
    any_dark, other_dark = dark * sum(silences[:-1]), dark * sum(silences[:-2])

    direct = arrival.detected(operators, arithmetic) * optics.common_efficiency(arithmetic)
    arrived = direct.sum(axis=-1, keepdims=True)
    lost = np.abs(1 - arrived)
    if_mixed = np.abs(arithmetic.real(operators.trace(axis1=1, axis2=2))) / size
    results = direct * (1 - other_dark) + (arrived * other_dark + lost * any_dark) * if_mixed
    results[..., -1:] += lost * silences[-1]
    return results
