"""The values of `analysis`. Each has a folder here, and its theorem in `proof/theorems`.

A folder's `__init__` holds the analysis's limits, and loads neither a solver nor ball arithmetic.
Its other files hold the convex problem, and turn a solution into a witness.
"""

from qkdrate.methods.analysis import Analysis
from qkdrate.methods.asymptotic import AsymptoticAnalysis, TwoStepAnalysis
from qkdrate.methods.complementarity import ComplementarityAnalysis
from qkdrate.methods.geat import GeatAnalysis
from qkdrate.methods.iid import IidAnalysis
from qkdrate.methods.renyi import RenyiAnalysis, VonNeumannAnalysis

ANALYSES: dict[str, Analysis] = {
    "geat": GeatAnalysis(),
    "renyi": RenyiAnalysis(),
    "renyi-vn": VonNeumannAnalysis(),
    "asymptotic": AsymptoticAnalysis(),
    "asymptotic-two-step": TwoStepAnalysis(),
    "complementarity": ComplementarityAnalysis(),
    "iid": IidAnalysis(),
}
