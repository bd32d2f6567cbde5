"""The values of `analysis`. A new one is a file here, its theorem, and a line in the table.

These files load neither a solver nor ball arithmetic until they are asked for one.
"""

from qkdrate.analyses.acceptance import ACCEPTANCES
from qkdrate.analyses.asymptotic import AsymptoticAnalysis
from qkdrate.analyses.base import Analysis
from qkdrate.analyses.complementarity import ComplementarityAnalysis
from qkdrate.analyses.geat import GeatAnalysis
from qkdrate.analyses.iid import IidAnalysis
from qkdrate.analyses.renyi import RenyiAnalysis
from qkdrate.analyses.renyi_vn import VonNeumannAnalysis
from qkdrate.analyses.two_step import TwoStepAnalysis

__all__ = ["ACCEPTANCES", "ANALYSES"]

ANALYSES: dict[str, Analysis] = {
    "geat": GeatAnalysis(),
    "renyi": RenyiAnalysis(),
    "renyi-vn": VonNeumannAnalysis(),
    "asymptotic": AsymptoticAnalysis(),
    "asymptotic-two-step": TwoStepAnalysis(),
    "complementarity": ComplementarityAnalysis(),
    "iid": IidAnalysis(),
}
