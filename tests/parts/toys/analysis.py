"""A toy analysis, with a key and a theorem of its own."""

from typing import ClassVar

from qkdrate.analyses.renyi import RenyiAnalysis
from qkdrate.config.common import ANALYSIS
from qkdrate.config.keys import Key
from qkdrate.config.parameters import Parameter
from qkdrate.config.values import Number


class Cautious(RenyiAnalysis):
    keys: ClassVar = {"margin": Key("Bits given up in each round", Number(0, 1), ANALYSIS, 0.001)}

    def parameters(self, settings):
        yield from super().parameters(settings)
        yield Parameter("margin", settings.margin)

    def theorem(self):
        from qkdrate.proof.theorems.toy import RenyiWithMargin

        return RenyiWithMargin()
