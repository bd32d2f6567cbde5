"""What the search asks of an analysis: quick estimates of the rate, and at last a witness."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from qkdrate.config.parameters import Tuning
from qkdrate.devices.assembly import describe, device_parts
from qkdrate.devices.description import Description
from qkdrate.proof.witness import Witness
from qkdrate.settings import Settings
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.reduction import pose
from qkdrate.terms import Terms

Saddle = TypeVar("Saddle")


@dataclass(frozen=True)
class Estimate:
    """Unproved terms of the rate, with the share of rounds that give raw key."""

    terms: Terms
    scale: float


class Proposal(NamedTuple):
    """A witness, and the terms that floating point expects of it.

    `gap` is what a perfect minimisation over attacks could add to their entropy. If `is_ceiling`,
    the analysis claims no more than these terms, even where the witness proves more.
    """

    witness: Witness | None
    terms: Terms
    gap: float = 0.0
    is_ceiling: bool = False


class Proposer(ABC, Generic[Saddle]):
    """A *saddle* is whatever a solve leaves behind: the best f against the best attack.

    By the envelope theorem, the gradient of a saddle value needs no further solve: it is that of
    `estimate` at a fixed saddle. Where the rate is no such value, `is_saddle_value` is false.
    """

    is_saddle_value = True

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._of_devices = [
            p.name for part in device_parts(settings) for p in part.parameters(settings)
        ]
        self._described = lru_cache(maxsize=4)(lambda tuning: describe(settings, tuning))
        self._posed = lru_cache(maxsize=4)(lambda t: pose(settings, t, self._described(t)))

    def description(self, tuning: Tuning) -> Description:
        return self._described(self._for_devices(tuning))

    def problem(self, tuning: Tuning) -> Problem:
        return self._posed(self._for_devices(tuning))

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        """Corrects a guess of γ and ν that suits `renyi`, given the rounds for each hashing bit."""
        return gamma, order

    @abstractmethod
    def solve(self, tuning: Tuning, near: Saddle | None = None) -> Saddle:
        """The saddle at `tuning`. The solve may start from one that was found `near` it."""

    @abstractmethod
    def estimate(self, tuning: Tuning, saddle: Saddle) -> Estimate:
        """The terms at `tuning`, smooth in it, for a saddle that was found there or close by."""

    @abstractmethod
    def propose(self, tuning: Tuning, saddle: Saddle) -> Proposal:
        """What to prove, from the saddle that was found at `tuning`."""

    def _for_devices(self, tuning: Tuning) -> Tuning:
        return Tuning({name: tuning[name] for name in self._of_devices})
