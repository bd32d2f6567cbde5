"""A source of single systems. It has no keys."""

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.sources.single import Single
from qkdrate.forecast.sources.base import SourcePart
from qkdrate.schema.common import CommonSettings


class SingleSystems(SourcePart[Single]):
    def device(self, settings: CommonSettings, values: ParameterValues) -> Single:
        return Single()
