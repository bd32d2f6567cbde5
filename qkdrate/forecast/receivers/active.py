"""Bob picks one measurement for each round: the keys of such a receiver, and its clicks."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Arithmetic, Array
from qkdrate.devices.optics import Optics, efficiency, written_element
from qkdrate.devices.receivers.active import Active
from qkdrate.forecast.presets import definition
from qkdrate.forecast.receivers.base import Arrival, ReceiverPart, mean_lit, threshold_results
from qkdrate.schema.common import RECEIVER, CommonSettings
from qkdrate.schema.keys import Key
from qkdrate.schema.values import Number, WordOr


class Switch(ReceiverPart):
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

    def device(
        self, settings: CommonSettings, values: ParameterValues, background: float
    ) -> Active:
        return Active(values.get(self.x_share_key))

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if not (settings.dark_count_probability or settings.dark_count_rate_hz):
            return
        detectors = [outcome for outcome in definition(settings).outcomes if efficiency(outcome)]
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

    def load(self, optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Array:
        """All measurements share one detector for each dimension."""
        detected, light = arrival.detected(optics.operators, arithmetic), arrival.light
        if light is None:
            lit = detected[:, None]
        else:
            lit = np.concatenate([mean_lit(light(detected[..., arm])) for arm in optics.arms], -1)
        fired = (lit * optics.detector_choices).sum(axis=-1, keepdims=True)
        return fired / optics.operators.shape[-1]

    def respond(
        self, optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
    ) -> Array:
        light = arrival.light
        if light is None:
            return _single_system_results(optics, arrival, background, arithmetic)[:, None]
        detected = arrival.detected(optics.operators, arithmetic)
        by_basis = [
            threshold_results(light(detected[..., arm]), background, [range(len(arm))]) * choice
            for arm, choice in zip(optics.arms, optics.choices, strict=True)
        ]
        none = sum(results[..., -1:] for results in by_basis)
        return np.concatenate([*(results[..., :-2] for results in by_basis), none], axis=-1)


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
