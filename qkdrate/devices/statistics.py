"""The values of `statistics`: which functions of the public announcements are counted.

A test round discloses everything. A generation round discloses only its intensity and the two
announcements, so its outcome is asked for with nothing else.
"""

from collections.abc import Mapping
from typing import ClassVar

from qkdrate.config.custom import CROSS_CLICK
from qkdrate.errors import InputError

GENERATION = "generation"
PULSES = "pulses"  # a log's optional entry for the number of rounds


class TotalError(InputError):
    """A log's counts do not add up to the rounds of its certificate."""


class Statistics:
    """Test rounds in full, and one outcome for all generation rounds.

    In the methods, `intensity` is a prefix such as "mu1:", or empty for single systems.
    """

    counts_generation: ClassVar[bool] = False
    unlogged: ClassVar[str | None] = None  # an outcome that a log leaves out, as the remainder

    def test_outcome(self, intensity: str, signal: str, result: str) -> str:
        return f"test:{intensity}{signal}:{result}"

    def generation_outcome(self, intensity: str, alice: str, bob: str) -> str:
        return GENERATION

    def log_entries(self, outcomes: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
        """The entries of a run's log, each with the outcomes that it adds up, its own first."""
        return {name: (name,) for name in outcomes}

    def counts(self, outcomes: tuple[str, ...], log: Mapping[str, int], rounds: int) -> list[int]:
        """The count of each outcome, from the entries of a log of so many rounds."""
        if log.get(PULSES, rounds) != rounds:
            raise InputError(f"has {log[PULSES]} {PULSES}, but the certificate is for {rounds}")
        counts = {}
        for name, (own, *included) in self.log_entries(outcomes).items():
            counts[own] = log[name] - sum(log[other] for other in included)
            if counts[own] < 0:
                raise InputError(f"{name} includes {included[0]}, so it cannot be fewer")
        total = sum(counts.values())
        if self.unlogged and total <= rounds:
            counts[self.unlogged] = rounds - total
        elif total != rounds:
            raise TotalError(
                f"the counts add up to {total}, but the certificate is for {rounds} rounds"
            )
        return [counts[name] for name in outcomes]


class All(Statistics):
    """Also each intensity and pair of announcements of the generation rounds."""

    counts_generation = True

    def generation_outcome(self, intensity: str, alice: str, bob: str) -> str:
        return f"{GENERATION}:{intensity}{alice}:{bob}"


class Sifted(Statistics):
    """What a standard BB84 system logs: detections and errors where the bases agree."""

    counts_generation = True
    unlogged = "other"

    def test_outcome(self, intensity: str, signal: str, result: str) -> str:
        if result[0] == signal[0]:  # the letter of the basis
            return f"{intensity}test-{'agreements' if result == signal else 'errors'}"
        return f"{intensity}{CROSS_CLICK}" if result == CROSS_CLICK else self.unlogged

    def generation_outcome(self, intensity: str, alice: str, bob: str) -> str:
        if alice == bob:
            return f"{intensity}key-detections"
        return f"{intensity}{CROSS_CLICK}" if bob == CROSS_CLICK else self.unlogged

    def log_entries(self, outcomes: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
        entries = {}
        for name in sorted(set(outcomes) - {self.unlogged}):
            errors = (name.replace("agreements", "errors"),) if "agreements" in name else ()
            entries[name.replace("agreements", "detections")] = (name, *errors)
        return entries


STATISTICS: dict[str, Statistics] = {"tests": Statistics(), "all": All(), "sifted": Sifted()}
