"""One protocol at fixed parameters, in whichever arithmetic it was built.

Eve sorts what Alice sends into *blocks*, for instance by photon number, and sends on a system in
one of Bob's *sectors*. A *preparation* g is what Alice does in a round that is counted, and y is
Bob's result. Where the source is known only within bounds, Eve also picks a *corner* of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qkdrate.devices.alphabet import Alphabet
from qkdrate.devices.arithmetic import Array


class Preparation(NamedTuple):
    """The kind of round, and the indices of the intensity and the signal."""

    is_test: bool
    intensity: int
    signal: int


@dataclass(frozen=True)
class KeyBlock:
    """A block that yields key, on which Eve acts with one channel.

    `states[signal]` is the density matrix within it. `weights[corner, intensity]` is its
    probability given the intensity.
    """

    states: Array
    weights: Array


class Sector(NamedTuple):
    """`povm[y]` is Bob's operator on the sector, but for a share `blur` of unknown results."""

    povm: Array
    yields_key: bool = True
    blur: Any = None


@dataclass(frozen=True)
class Measuring:
    """Bob's results, of which no click is the last, with their announcements and operators.

    The first sector has dimension one and is *idle*: what he sees when nothing arrives.
    """

    results: tuple[str, ...]
    announcements: tuple[str, ...]
    sectors: tuple[Sector, ...]


class KeptPair(NamedTuple):
    """A pair of announcements that is kept: Alice's signals by key value, and Bob's results.

    `outcomes` gives, for each intensity that generates key, the outcome that counts such a round.
    """

    signals_by_key: list[list[int]]
    results: list[int]
    outcomes: dict[int, int]


@dataclass(frozen=True)
class Tally:
    """What is counted. Preparation g with result y is the outcome `outcome_of[g, y]`.

    Unless generation rounds are among the preparations, all of them are one last outcome, ⊥.
    """

    preparations: tuple[Preparation, ...]
    preparation_names: tuple[str, ...]
    outcome_names: tuple[str, ...]
    outcome_of: Array
    kept_pairs: tuple[KeptPair, ...]
    counts_generation: bool


@dataclass(frozen=True)
class Description:
    """A protocol, what Eve can do to it, and its honest behaviour.

    In the limit γ → 0, tests are free but exact. The statistics are then those of γ = 1/2, while
    `key_measuring`, `key_share` and `honest_generation` are those of γ = 0.
    """

    alphabet: Alphabet
    key_alphabet_size: int
    tally: Tally
    probabilities: Array  # [g], of a round with that preparation
    uncounted: Any  # the probability of ⊥, or 0
    key_blocks: tuple[KeyBlock, ...]
    keyless: Array  # [corner, block, g], given g: blocks whose state Eve may replace at will
    measuring: Measuring
    key_measuring: Measuring
    key_share: Any  # 1 − γ
    generation_intensities: Array  # [intensity], given a generation round
    honest_results: Array  # [g, y], given g
    honest_generation: Array  # [intensity, signal, y], given a generation round
    background: Any  # the highest probability that a detector fires by itself

    @property
    def outcome_names(self) -> tuple[str, ...]:
        """The names of a round's outcomes, in the order of every vector over them."""
        return self.tally.outcome_names

    @cached_property
    def sectors(self) -> tuple[tuple[int, int], ...]:
        """(Bob's sector, corner) for each of Eve's choices.

        A corner cannot matter to the statistics of the idle sector. That sector takes corner 0,
        which has the lowest weights and so earns the least entropy.
        """
        others = range(1, len(self.measuring.sectors))
        return ((0, 0), *((s, corner) for s in others for corner in range(len(self.keyless))))

    def preparation_weights(self, block: KeyBlock) -> Array:
        """[corner, g]: the probability that a round has preparation g and falls into the block."""
        return block.weights[:, [g.intensity for g in self.tally.preparations]] * self.probabilities

    def preparation_states(self, block: KeyBlock) -> Array:
        """[g, row, column]: the transposed state, which is what a Choi matrix is traced with."""
        return block.states[[g.signal for g in self.tally.preparations]].swapaxes(1, 2)

    def key_operators(self, block: KeyBlock, pair: KeptPair) -> list[Array]:
        """For each key value, Σ P(signal)·ρᵀ over its signals: all that its entropy depends on."""
        weighted = block.states.swapaxes(1, 2) * self.alphabet.generation[:, None, None]
        return [weighted[signals].sum(axis=0) for signals in pair.signals_by_key]

    def kept_operator(self, sector: int, pair: KeptPair) -> Array | None:
        """A lower bound on Bob's operator for the pair's announcement, if that can yield key."""
        povm, yields_key, blur = self.key_measuring.sectors[sector]
        if not yields_key or len(pair.signals_by_key) < 2:
            return None
        operator = povm[pair.results].sum(axis=0)
        return operator if blur is None else operator * (1 - blur)

    def by_outcome(self, joint: Array) -> Array:
        """The distribution of outcomes, from the joint probabilities [g, y]."""
        totals = np.zeros(len(self.outcome_names), joint.dtype)
        np.add.at(totals, self.tally.outcome_of, joint)
        totals[-1] += self.uncounted
        return totals

    @cached_property
    def honest(self) -> Array:
        """q, the honest distribution of outcomes."""
        return self.by_outcome(self.probabilities[:, None] * self.honest_results)
