"""The values of `protocol`: signals and measurements, with the source that they imply."""

from typing import NamedTuple

from qkdrate.config.custom import CustomProtocol
from qkdrate.devices.presets import BB84, SIX_STATE
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.variables import bound_protocol


class Preset(NamedTuple):
    """Without a `definition`, the user writes one. `source` is the default, or the only one."""

    definition: CustomProtocol | None
    source: str = "single"
    source_is_fixed: bool = False


PRESETS = {
    "qubit-bb84": Preset(BB84),
    "decoy-bb84": Preset(BB84, "poisson", source_is_fixed=True),
    "six-state": Preset(SIX_STATE),
    "custom": Preset(None),
}


def definition(settings: CommonSettings) -> CustomProtocol:
    """The signals and measurements, at the values of any variables; for pulses, of one photon."""
    if preset := PRESETS[settings.protocol].definition:
        return preset
    assert settings.custom is not None
    return bound_protocol(settings.custom, settings.variables)


def source_name(protocol: str, source: str | None) -> str:
    """The source that is named, or else the one that the protocol implies."""
    return source or PRESETS[protocol].source
