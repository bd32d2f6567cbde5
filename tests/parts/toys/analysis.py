"""A toy analysis, with a key and a theorem of its own."""

from typing import ClassVar

from qkdrate.methods.renyi import RenyiAnalysis
from qkdrate.schema.common import ANALYSIS
from qkdrate.schema.keys import Key
from qkdrate.schema.parameters import Parameter
from qkdrate.schema.values import Number


class Cautious(RenyiAnalysis):
    keys: ClassVar = {"margin": Key("Bits given up in each round", Number(0, 1), ANALYSIS, 0.001)}

    def parameters(self, settings):
        yield from super().parameters(settings)
        yield Parameter("margin", settings.margin)

    def theorem(self):
        from qkdrate.proof.theorems.toy import RenyiWithMargin

        return RenyiWithMargin()
