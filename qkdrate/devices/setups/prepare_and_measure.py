"""Alice sends, Bob measures, and each round is a test with probability γ.

A row is the kind of round, an intensity and a signal. A column is Bob's result. A test round
discloses everything. A generation round discloses its intensity, Alice's announcement and Bob's
answer, and is kept if the protocol lists that pair. The key is Alice's.

The blocks are the photon numbers. Outside those that yield key, Eve is told the signal.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qkdrate.config.custom import CustomProtocol, Outcome
from qkdrate.devices.alphabet import alphabet, densities
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array
from qkdrate.devices.optics import Optics, optics
from qkdrate.devices.receivers import Receiver
from qkdrate.devices.round import Block, Cell, Labels, Round, Row
from qkdrate.devices.setups import Setup
from qkdrate.devices.sources import Source, emission_of
from qkdrate.devices.statistics import GENERATION, Statistics
from qkdrate.devices.written import check_written
from qkdrate.errors import require

GAMMA_OF_LIMIT = 0.5  # the γ whose statistics stand for those of the limit γ → 0
_RARE = 1e-6  # a γ at which the optics are like those of that limit


@dataclass(frozen=True)
class PrepareAndMeasure(Setup):
    """A `gamma` of 0 means the limit γ → 0.

    In a share `leak_probability` of the rounds, Eve learns the signal and the intensity.
    """

    protocol: CustomProtocol
    source: Source
    receiver: Receiver
    statistics: Statistics
    gamma: float
    leak_probability: float = 0.0

    def check(self) -> None:
        require(0 <= self.gamma < 1, "gamma is not between 0 and 1")
        require(0 <= self.leak_probability < 1, "leak_probability is not between 0 and 1")
        check_written(self.protocol)
        self.source.check()
        emission_of(self.source, FLOATS).check()
        bob = self.optics(self.gamma)
        self.receiver.check(bob, self.source.sends_pulses)
        # Bob always says that nothing clicked, or that several measurements did.
        reserved = {result.announce for result in self.receiver.results(bob)[len(bob.detectors) :]}
        require(
            reserved.isdisjoint(
                said for outcome in bob.detectors for said in outcome.announcements
            ),
            "a detector has the announcement of no click or of a cross click",
        )
        require(
            self.gamma or self.has_limit_of_rare_tests(),
            "gamma is 0, and the rate has no such limit",
        )

    def optics(self, gamma: float, arithmetic: Arithmetic = FLOATS) -> Optics:
        """Bob's measurements, whose probabilities follow γ unless his choice is fixed."""
        share = self.receiver.x_share
        return optics(self.protocol, gamma if share is None else share, arithmetic)

    def has_limit_of_rare_tests(self) -> bool:
        """Whether the statistics reveal as much as γ → 0 as they do at γ = 1/2."""
        rare, common = self.optics(_RARE), self.optics(GAMMA_OF_LIMIT)
        if np.any(rare.choices != common.choices):
            # The loss that all detectors share would change with γ. So would the mixture of
            # measurements behind an announcement that spans several, if that is counted.
            spans = self.statistics.counts_generation and _spans_measurements(self.protocol, rare)
            if spans or not rare.is_lossless:
                return False
        return self.receiver.survives_rare_tests(rare, common)

    def usage(self, gamma: float, arithmetic: Arithmetic) -> Array:
        """[is test, intensity, signal]: how often Alice sends each."""
        signals, emission = (
            alphabet(self.protocol, arithmetic),
            emission_of(self.source, arithmetic),
        )
        share = arithmetic.number(gamma)
        in_generation = np.outer(emission.generation, signals.generation) * (1 - share)
        return np.array([in_generation, np.outer(emission.test, signals.test) * share])

    def round(self, arithmetic: Arithmetic) -> Round:
        emission, gamma = emission_of(self.source, arithmetic), self.gamma or GAMMA_OF_LIMIT
        bob = self.optics(gamma, arithmetic)
        labels = _labels(
            self.protocol,
            self.statistics,
            tuple(f"mu{i + 1}:" * self.source.sends_pulses for i in range(len(emission.test))),
            emission.generating,
            self.receiver.results(bob),
        )
        is_test, intensity, signal = coordinates(labels)
        sectors, key_probabilities = self.receiver.sectors(bob, arithmetic), None
        if not self.gamma:
            key_probabilities = self.usage(0, arithmetic)[is_test, intensity, signal]
            for_key = self.receiver.sectors(self.optics(0, arithmetic), arithmetic)
            sectors = tuple(
                sector._replace(key_povm=other.key_povm)
                for sector, other in zip(sectors, for_key, strict=True)
            )

        # A leak moves its share of every pulse into the law's last entry, where Eve is told all.
        leak = arithmetic.number(self.leak_probability)
        law = emission.law[:, :, intensity] * (1 - leak)
        law[:, -1] += leak
        keyed, state_of = emission.key_photon_numbers, tuple(signal.tolist())
        photons, members = _keyless_blocks(labels, law.shape[1], keyed)
        return Round(
            labels,
            self.usage(gamma, arithmetic)[is_test, intensity, signal],
            tuple(
                Block(densities(self.protocol, n, arithmetic), state_of, law[:, n]) for n in keyed
            ),
            law[:, photons] * members,
            sectors,
            key_probabilities=key_probabilities,
        )


@lru_cache(maxsize=16)
def coordinates(labels: Labels) -> Array:
    """For each row: whether it is a test, its intensity and its signal, as three arrays."""
    return np.array([(row.is_test, row.intensity, row.signal) for row in labels.rows], int).T


@lru_cache(maxsize=16)
def _labels(
    protocol: CustomProtocol,
    statistics: Statistics,
    intensities: tuple[str, ...],
    generating: tuple[int, ...],
    results: tuple[Outcome, ...],
) -> Labels:
    """`intensities` are prefixes such as "mu1:", and no click is the last of Bob's `results`."""
    signals, used = protocol.signals, alphabet(protocol, FLOATS)

    def cell(row: Row, result: Outcome) -> Cell:
        prefix, signal = intensities[row.intensity], signals[row.signal]
        if row.is_test:
            return Cell(statistics.test_outcome(prefix, signal.name, result.name), (row, result))
        said = signal.announce, result.answer(signal.announce)
        public, key = (prefix, *said), signal.key if said in protocol.keep else None
        return Cell(statistics.generation_outcome(*public), public, key, (public, result))

    rows = tuple(
        Row(f"{kind}:{intensities[i]}{signals[x].name}", kind == "test", i, x)
        for kind, chosen, sent in (
            ("test", range(len(intensities)), used.tested),
            (GENERATION, generating, used.generated),
        )
        for i in chosen
        for x in sent
    )
    return Labels(
        rows,
        tuple(result.name for result in results),
        tuple(tuple(cell(row, result) for result in results) for row in rows),
        no_click=len(results) - 1,
        uncounted=None if statistics.counts_generation else GENERATION,
    )


@lru_cache(maxsize=16)
def _keyless_blocks(
    labels: Labels, entries: int, keyed: tuple[int, ...]
) -> tuple[list[int], Array]:
    """Each keyless block's entry of the photon-number law, and [block, g] marking its rows.

    Eve is told the signal, except that the vacuum has none to tell. In the last entry she is told
    the intensity as well. She is never told whether the round is a test. Rows that are not counted
    need no blocks, since nothing that she does to them shows.
    """
    blocks: dict[tuple[int, ...], list[int]] = {}
    for photons in (n for n in range(entries) if n not in keyed):
        for g in np.flatnonzero(labels.is_counted):
            _, _, intensity, signal = labels.rows[g]
            told = (intensity, signal) if photons == entries - 1 else (signal,) if photons else ()
            blocks.setdefault((photons, *told), [0] * len(labels.rows))[g] = 1
    return [photons for photons, *_ in blocks], np.array(list(blocks.values()))


def _spans_measurements(protocol: CustomProtocol, bob: Optics) -> bool:
    """Whether Bob can give the same answer after different measurements."""
    for x in alphabet(protocol, FLOATS).generated:
        alice = protocol.signals[x].announce
        answers = [{bob.detectors[j].answer(alice) for j in arm} for arm in bob.arms]
        if sum(map(len, answers)) > len(set().union(*answers)):
            return True
    return False
