"""What the search asks of an analysis: quick estimates of the rate, and at last a witness."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.assembly import device_parameters, forecast_of
from qkdrate.forecast.honest import Forecast
from qkdrate.forecast.schedule import planned_rounds
from qkdrate.methods.problem import Problem
from qkdrate.proof.witness import Witness
from qkdrate.schema.common import CommonSettings
from qkdrate.solver.settings import SolveReport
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
    solve: SolveReport | None = None


class Method(ABC, Generic[Saddle]):
    """The numerical side of an analysis, for one point of a sweep.

    A *saddle* is whatever a solve leaves behind: the best f against the best attack.

    By the envelope theorem, the gradient of a saddle value needs no further solve: it is that of
    `estimate` at a fixed saddle. Where the rate is no such value, `is_saddle_value` is false.
    """

    is_saddle_value = True

    def __init__(self, settings: CommonSettings) -> None:
        self.settings = settings
        self._of_devices = [parameter.name for parameter in device_parameters(settings)]
        self._problem_at = lru_cache(maxsize=4)(self._posed)

    def problem(self, values: ParameterValues) -> Problem:
        """It is built again only if a parameter of the devices has changed."""
        return self._problem_at(ParameterValues({name: values[name] for name in self._of_devices}))

    def forecast(self, values: ParameterValues) -> Forecast:
        return self.problem(values).forecast

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        """Corrects a guess of γ and ν that suits `renyi`, given the rounds for each hashing bit."""
        return gamma, order

    @abstractmethod
    def solve(self, values: ParameterValues, near: Saddle | None = None) -> Saddle:
        """The saddle at `values`. The solve may start from one that was found `near` it."""

    @abstractmethod
    def estimate(self, values: ParameterValues, saddle: Saddle) -> Estimate:
        """The terms at `values`, smooth in it, for a saddle that was found there or close by."""

    @abstractmethod
    def propose(self, values: ParameterValues, saddle: Saddle) -> Proposal:
        """What to prove, from the saddle that was found at `values`."""

    def _posed(self, values: ParameterValues) -> Problem:
        forecast = forecast_of(self.settings, values)
        return Problem(forecast, planned_rounds(self.settings, values, float(forecast.sifted)))
