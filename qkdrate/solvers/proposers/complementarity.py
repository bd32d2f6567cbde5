"""The complementarity formulas of `comparisons/`, at the counts that the devices forecast."""

from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qkdrate.comparisons.decoy import decoy_key_length
from qkdrate.comparisons.decoy_bounds import TAILS, Intensity
from qkdrate.comparisons.length import Counts, KeyLength
from qkdrate.comparisons.qubit import qubit_key_length
from qkdrate.config.parameters import Tuning
from qkdrate.devices.schedule import planned_rounds
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.proposers import Estimate, Proposal, Proposer
from qkdrate.terms import Terms

_Z, _X = slice(0, 2), slice(2, 4)  # among the signals of BB84, and among Bob's results


class Forecast(NamedTuple):
    """The expected counts of each intensity in a block, and the share of rounds that are kept."""

    rounds: float
    scale: float
    keys: list[Counts]
    tests: list[Counts]


class FormulaProposer(Proposer[None]):
    """A closed formula needs no solve, and so has no saddle."""

    @abstractmethod
    def length(self, tuning: Tuning, forecast: Forecast) -> KeyLength: ...

    def solve(self, tuning: Tuning, near: None = None) -> None:
        return None

    def estimate(self, tuning: Tuning, saddle: None) -> Estimate:
        forecast = self._forecast(tuning)
        length, rounds = self.length(tuning, forecast), forecast.rounds
        terms = Terms(
            entropy=length.entropy / rounds,
            error_correction=length.error_correction / rounds,
            verification=length.verification / rounds,
            privacy_amplification=length.privacy_amplification / rounds,
        )
        return Estimate(terms, forecast.scale)

    def propose(self, tuning: Tuning, saddle: None) -> Proposal:
        return Proposal(None, self.estimate(tuning, saddle).terms)

    def _forecast(self, tuning: Tuning) -> Forecast:
        described = self.description(tuning)
        in_generation = described.honest_generation * described.key_share
        in_tests = np.zeros(in_generation.shape)  # [intensity, signal, result], jointly
        for g, (is_test, intensity, signal) in enumerate(described.tally.preparations):
            if is_test:
                joint = described.probabilities[g] * described.honest_results[g]
                in_tests[intensity, signal] = joint
        keys, tests = in_generation[:, _Z, _Z], in_tests[:, _X, _X]
        scale = float(keys.sum())
        rounds = planned_rounds(self.settings, tuning, scale)
        return Forecast(rounds, scale, _counts(keys * rounds), _counts(tests * rounds))


class QubitProposer(FormulaProposer):
    def length(self, tuning: Tuning, forecast: Forecast) -> KeyLength:
        (key,), (test,) = forecast.keys, forecast.tests
        return qubit_key_length(key, test, self.settings.f_ec, self.settings.eps_secure)


class DecoyProposer(FormulaProposer):
    """A search climbs with one tail, and the better of the two has the last word."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(replace(settings, **settings.chosen_analysis.fixes))
        is_global = settings.optimize_intensities == "global"
        self._brightest = 0 if is_global else int(np.argmax(settings.intensities))

    def length(self, tuning: Tuning, forecast: Forecast) -> KeyLength:
        means, shares = tuning["intensities"], tuning["intensity_probabilities"]
        intensities = list(map(Intensity, means, shares, forecast.keys, forecast.tests))
        tail = TAILS[tuning["tail"]]
        length = decoy_key_length(intensities, self.settings.f_ec, self.settings.eps_secure, [tail])
        # The formula takes any order, but a search should not turn the signal into a decoy.
        return length if means[self._brightest] == max(means) else length._replace(entropy=0.0)

    def propose(self, tuning: Tuning, saddle: None) -> Proposal:
        each = (self.estimate(Tuning(tuning, tail=tail), saddle) for tail in range(len(TAILS)))
        return Proposal(None, max((found.terms for found in each), key=lambda terms: terms.total))


def _counts(tables: Array) -> list[Counts]:
    """From [intensity, Alice's bit, Bob's bit]."""
    return [Counts(float(table.sum()), float(table[0, 1] + table[1, 0])) for table in tables]
