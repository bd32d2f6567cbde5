"""The values of `statistics`: which functions of the public announcements are counted.

A test round discloses everything. A generation round discloses only its intensity and the two
announcements, so its outcome is asked for with nothing else.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import ClassVar

import numpy as np

from qkdrate.config.common import CommonSettings
from qkdrate.config.custom import CustomProtocol
from qkdrate.config.keys import demand
from qkdrate.config.parts import Part
from qkdrate.devices.alphabet import alphabet
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.description import KeptPair, Preparation, Tally
from qkdrate.devices.presets import BB84, definition, source_name
from qkdrate.devices.receivers.passive import CROSS_CLICK
from qkdrate.devices.sources import SOURCES

GENERATION = "generation"


class Statistics(Part):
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


class All(Statistics):
    """Also each intensity and pair of announcements of the generation rounds."""

    counts_generation = True

    def generation_outcome(self, intensity: str, alice: str, bob: str) -> str:
        return f"{GENERATION}:{intensity}{alice}:{bob}"


class Sifted(Statistics):
    """What a standard BB84 system logs: detections and errors where the bases agree."""

    counts_generation = True
    unlogged = "other"

    def check(self, settings: CommonSettings) -> None:
        demand(
            definition(settings) == BB84,
            "statistics",
            "sifted needs protocol qubit-bb84 or decoy-bb84; other protocols can use all",
        )

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        name = "generation_intensity_probabilities"
        source = SOURCES[source_name(settings.protocol, settings.source)]
        has_decoys = name in source.keys and len(settings.intensities) > 1
        if has_decoys and getattr(settings, name) == "signal":
            yield (
                f"{name} is signal, so the key basis gets no decoys. If your system picks the "
                "intensity independently of the basis, set it to same, or the forecast is too "
                "high. Giving the probabilities as a list confirms your choice."
            )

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


@lru_cache(maxsize=16)
def tally(
    statistics: Statistics,
    protocol: CustomProtocol,
    intensities: tuple[str, ...],
    generating: tuple[int, ...],
    results: tuple[str, ...],
    announcements: tuple[str, ...],
) -> Tally:
    """The outcomes, for the prefixes `intensities` and Bob's `results` with their announcements."""
    signals, used = protocol.signals, alphabet(protocol, FLOATS)
    preparations = [Preparation(True, i, x) for i in range(len(intensities)) for x in used.tested]
    if statistics.counts_generation:
        preparations += [Preparation(False, i, x) for i in generating for x in used.generated]
    cells = [
        statistics.test_outcome(intensities[i], signals[x].name, result)
        if is_test
        else statistics.generation_outcome(intensities[i], signals[x].announce, said)
        for is_test, i, x in preparations
        for result, said in zip(results, announcements, strict=True)
    ]
    names = (*dict.fromkeys(cells), *(() if statistics.counts_generation else (GENERATION,)))
    index = {name: position for position, name in enumerate(names)}

    pairs = []
    for alice, bob in protocol.keep:
        by_key: dict[str, list[int]] = {}
        for x in used.generated:
            if signals[x].announce == alice:
                by_key.setdefault(signals[x].key, []).append(x)
        kept = [y for y, said in enumerate(announcements) if said == bob]
        if by_key and kept:
            outcomes = {
                i: index[statistics.generation_outcome(intensities[i], alice, bob)]
                for i in generating
            }
            pairs.append(KeptPair(list(by_key.values()), kept, outcomes))
    return Tally(
        tuple(preparations),
        tuple(
            f"{'test' if is_test else GENERATION}:{intensities[i]}{signals[x].name}"
            for is_test, i, x in preparations
        ),
        names,
        np.array([index[name] for name in cells]).reshape(len(preparations), -1),
        tuple(pairs),
        statistics.counts_generation,
    )
