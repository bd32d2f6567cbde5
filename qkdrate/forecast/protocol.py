"""The limits of `protocol` and `statistics`, and the parameter γ."""

from collections.abc import Iterable

from qkdrate.devices.presets import BB84
from qkdrate.forecast.presets import PRESETS, definition
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Odds, Parameter
from qkdrate.schema.parts import Part

_SEARCHED_GAMMAS = Odds(1e-7, 0.95)
_TYPICAL_GAMMA = 0.1


class ProtocolPart(Part):
    def check(self, settings: CommonSettings) -> None:
        preset = PRESETS[settings.protocol]
        demand(
            (preset.definition is None) == (settings.custom is not None),
            "protocol",
            "custom needs signals, measurements and keep, and no other protocol takes them",
        )
        demand(
            settings.source is None or not preset.source_is_fixed,
            "source",
            f"must be {preset.source} for protocol {settings.protocol}; qubit-bb84 takes any",
        )
        demand(
            max(settings.key_photon_numbers) <= 1 or not mixed_signals(settings),
            "key_photon_numbers",
            "must be 0 or 1 if a signal is a matrix, which describes only one photon",
        )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        if settings.gamma is None:
            return [Parameter("gamma", _TYPICAL_GAMMA, _SEARCHED_GAMMAS)]
        return [Parameter("gamma", settings.gamma)]


class StatisticsPart(Part):
    def check(self, settings: CommonSettings) -> None:
        demand(
            settings.statistics != "sifted" or definition(settings) == BB84,
            "statistics",
            "sifted needs protocol qubit-bb84 or decoy-bb84; other protocols can use all",
        )


def mixed_signals(settings: CommonSettings) -> str:
    """The signals that are given as a matrix, in words."""
    names = [signal.name for signal in definition(settings).signals if signal.matrix]
    return f"signal {', '.join(names)}" if names else ""
