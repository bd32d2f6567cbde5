"""The complementarity formulas at the counts that the devices forecast."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.setups.prepare_and_measure import coordinates
from qkdrate.forecast.schedule import planned_rounds
from qkdrate.methods.complementarity.decoy import decoy_key_length
from qkdrate.methods.complementarity.decoy_bounds import TAILS, Intensity
from qkdrate.methods.complementarity.length import Counts, KeyLength
from qkdrate.methods.complementarity.qubit import qubit_key_length
from qkdrate.methods.method import Estimate, Method, Proposal
from qkdrate.schema.common import CommonSettings
from qkdrate.solver.linalg import Array
from qkdrate.terms import Terms

_Z, _X = slice(0, 2), slice(2, 4)  # among the signals of BB84, and among Bob's results


class BlockCounts(NamedTuple):
    """The expected counts of each intensity in a block, and the share of rounds that are kept."""

    rounds: float
    scale: float
    keys: list[Counts]
    tests: list[Counts]


class FormulaMethod(Method[None]):
    """A closed formula needs no solve, and so has no saddle."""

    @abstractmethod
    def length(self, values: ParameterValues, forecast: BlockCounts) -> KeyLength: ...

    def solve(self, values: ParameterValues, near: None = None) -> None:
        return None

    def estimate(self, values: ParameterValues, saddle: None) -> Estimate:
        forecast = self._block_counts(values)
        length, rounds = self.length(values, forecast), forecast.rounds
        terms = Terms(
            entropy=length.entropy / rounds,
            error_correction=length.error_correction / rounds,
            verification=length.verification / rounds,
            privacy_amplification=length.privacy_amplification / rounds,
        )
        return Estimate(terms, forecast.scale)

    def propose(self, values: ParameterValues, saddle: None) -> Proposal:
        return Proposal(None, self.estimate(values, saddle).terms)

    def _block_counts(self, values: ParameterValues) -> BlockCounts:
        forecast = self.forecast(values)
        is_test, intensity, signal = coordinates(forecast.round.labels)
        joint = np.zeros((2, intensity.max() + 1, signal.max() + 1, forecast.results.shape[1]))
        joint[is_test, intensity, signal] = forecast.round.probabilities[:, None] * forecast.results
        in_generation, in_tests = joint
        keys, tests = in_generation[:, _Z, _Z], in_tests[:, _X, _X]
        scale = float(keys.sum())
        rounds = planned_rounds(self.settings, values, scale)
        return BlockCounts(rounds, scale, _counts(keys * rounds), _counts(tests * rounds))


class QubitMethod(FormulaMethod):
    def length(self, values: ParameterValues, forecast: BlockCounts) -> KeyLength:
        (key,), (test,) = forecast.keys, forecast.tests
        return qubit_key_length(key, test, self.settings.f_ec, self.settings.eps_secure)


class DecoyMethod(FormulaMethod):
    """A search uses one tail bound. At the values that it finds, the better of the two counts."""

    def __init__(self, settings: CommonSettings) -> None:
        super().__init__(settings)
        is_global = settings.optimize_intensities == "global"
        self._brightest = 0 if is_global else int(np.argmax(settings.intensities))

    def length(self, values: ParameterValues, forecast: BlockCounts) -> KeyLength:
        means, shares = values["intensities"], values["intensity_probabilities"]
        intensities = list(map(Intensity, means, shares, forecast.keys, forecast.tests))
        tail = TAILS[values["tail"]]
        length = decoy_key_length(intensities, self.settings.f_ec, self.settings.eps_secure, [tail])
        # The formula takes any order, but a search should not turn the signal into a decoy.
        return length if means[self._brightest] == max(means) else length._replace(entropy=0.0)

    def propose(self, values: ParameterValues, saddle: None) -> Proposal:
        each = (
            self.estimate(ParameterValues(values, tail=tail), saddle) for tail in range(len(TAILS))
        )
        return Proposal(None, max((found.terms for found in each), key=lambda terms: terms.total))


def _counts(tables: Array) -> list[Counts]:
    """From [intensity, Alice's bit, Bob's bit]."""
    return [Counts(float(table.sum()), float(table[0, 1] + table[1, 0])) for table in tables]
