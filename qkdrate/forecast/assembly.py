"""From flat settings to the records that trusted code sees, and to their honest behaviour."""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import FLOATS, Arithmetic
from qkdrate.devices.round import Round
from qkdrate.devices.setups.prepare_and_measure import (
    GAMMA_OF_LIMIT,
    PrepareAndMeasure,
    coordinates,
)
from qkdrate.devices.statistics import STATISTICS
from qkdrate.forecast.honest import Forecast
from qkdrate.forecast.link import Detectors, Link, LinkPart, Noise, received_states
from qkdrate.forecast.presets import definition, source_name
from qkdrate.forecast.protocol import ProtocolPart, StatisticsPart
from qkdrate.forecast.receivers import RECEIVERS
from qkdrate.forecast.schedule import Schedule, stretches
from qkdrate.forecast.sources import SOURCES
from qkdrate.forecast.sources.base import PulsedSourcePart, SourcePart
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.parameters import Parameter
from qkdrate.schema.parts import Part, record_of


def source_of(settings: CommonSettings) -> SourcePart[Any]:
    return SOURCES[source_name(settings.protocol, settings.source)]


def sends_pulses(settings: CommonSettings) -> bool:
    return isinstance(source_of(settings), PulsedSourcePart)


def device_parts(settings: CommonSettings) -> tuple[Part, ...]:
    receiver = RECEIVERS[settings.detection]
    return ProtocolPart(), source_of(settings), receiver, StatisticsPart(), LinkPart(), Schedule()


def device_parameters(settings: CommonSettings) -> list[Parameter]:
    return [parameter for part in device_parts(settings) for parameter in part.parameters(settings)]


def noiseless_setup(settings: CommonSettings, values: ParameterValues) -> PrepareAndMeasure:
    """The setup without any dark counts, for questions that do not depend on them."""
    return PrepareAndMeasure(
        definition(settings),
        source_of(settings).device(settings, values),
        RECEIVERS[settings.detection].device(settings, values, 0.0),
        STATISTICS[settings.statistics],
        values["gamma"],
        settings.leak_probability,
    )


class Experiment:
    """The devices of `settings` at the `values` of their parameters, on the honest link.

    `setup` is the trusted record. It gets one number from the link: the highest probability with
    which a detector fires by itself, which with afterpulses depends on the light. The premises
    state that number.
    """

    def __init__(
        self, settings: CommonSettings, values: ParameterValues, arithmetic: Arithmetic = FLOATS
    ) -> None:
        setup, source = noiseless_setup(settings, values), source_of(settings)
        receiver, light = RECEIVERS[settings.detection], None
        if isinstance(source, PulsedSourcePart):
            light = partial(source.light, setup.source, arithmetic=arithmetic)
        self._arithmetic = arithmetic
        self._link = Link(
            light,
            received_states(setup.protocol, record_of(Noise, settings), arithmetic),
            setup.usage(setup.gamma, arithmetic).sum(axis=0),
            stretches(settings, values),
            receiver,
            setup.optics(setup.gamma, arithmetic),
            record_of(Detectors, settings),
            arithmetic,
        )
        background = arithmetic.float_above(reduce(arithmetic.maximum, self._link.background.flat))
        self.setup = replace(setup, receiver=receiver.device(settings, values, background))

    def forecast(self, round_: Round) -> Forecast:
        """The honest behaviour of the round that `setup` has built."""
        _, intensity, signal = coordinates(round_.labels)
        gammas = (self.setup.gamma,) if self.setup.gamma else (GAMMA_OF_LIMIT, 0)
        results, *for_key = (
            self._link.results(self.setup.optics(gamma, self._arithmetic))[intensity, signal]
            for gamma in gammas
        )
        return Forecast(round_, results, for_key[0] if for_key else None, self._arithmetic)


def forecast_of(
    settings: CommonSettings, values: ParameterValues, arithmetic: Arithmetic = FLOATS
) -> Forecast:
    """The round of `settings` at `values`, with its honest behaviour."""
    experiment = Experiment(settings, values, arithmetic)
    return experiment.forecast(experiment.setup.round(arithmetic))
