"""One protocol at fixed parameters, in whichever arithmetic it was built."""

from dataclasses import dataclass
from typing import Any

from qkdrate.solvers.linalg import Array

GENERATION = "generation"


@dataclass(frozen=True)
class Alphabet:
    """Alice's signals. Each field has one entry a signal; `test` and `generation` add up to 1."""

    names: tuple[str, ...]
    announcements: tuple[str, ...]
    keys: tuple[str, ...]
    states: Array
    test: Array
    generation: Array


@dataclass(frozen=True)
class Receiver:
    """Bob's outcomes, of which no click is the last, and their operators on each sector.

    The first sector has dimension one and stands for "nothing arrived". Only the first
    `key_sectors` sectors are credited with entropy.
    """

    outcomes: tuple[str, ...]
    announcements: tuple[str, ...]
    povms: tuple[Array, ...]
    key_sectors: int = 2


@dataclass(frozen=True)
class Emission:
    """A part of the source's output on which Eve acts with one channel.

    `states[x]` is signal x within it. `test[g]` is its probability given setting g, and
    `generation` its probability given a generation round.
    """

    states: Array
    test: Array
    generation: Any


@dataclass(frozen=True)
class Source:
    """What leaves Alice's lab. A *setting* is a signal of a test round, with its intensity.

    `signals[g]` indexes the alphabet and `probabilities[g]` is conditional on a test round.
    `keyless[b, g]` is the probability, given setting g, of a part b that yields no key and whose
    state Eve may replace at will.
    """

    settings: tuple[str, ...]
    signals: tuple[int, ...]
    probabilities: Array
    emissions: tuple[Emission, ...]
    keyless: Array


@dataclass(frozen=True)
class Description:
    """A protocol with its honest behaviour.

    `honest_test[g, y]` and `honest_generation[x, y]` are the probabilities of Bob's outcome y,
    given setting g and given signal x in a generation round.
    """

    gamma: Any
    alphabet: Alphabet
    source: Source
    receiver: Receiver
    keep: tuple[tuple[str, str], ...]
    honest_test: Array
    honest_generation: Array

    @property
    def outcome_names(self) -> tuple[str, ...]:
        """The names of a round's outcomes, in the order of every vector over them."""
        tests = (f"test:{g}:{y}" for g in self.source.settings for y in self.receiver.outcomes)
        return (*tests, GENERATION)

    def kept_announcements(self) -> list[tuple[list[list[int]], list[int]]]:
        """For each kept pair that can occur: Alice's signals by key value, and Bob's outcomes."""
        pairs = []
        for alice, bob in dict.fromkeys(self.keep):
            by_key: dict[str, list[int]] = {}
            for x, announcement in enumerate(self.alphabet.announcements):
                if announcement == alice and self.alphabet.generation[x] > 0:
                    by_key.setdefault(self.alphabet.keys[x], []).append(x)
            outcomes = [y for y, said in enumerate(self.receiver.announcements) if said == bob]
            if by_key and outcomes:
                pairs.append((list(by_key.values()), outcomes))
        return pairs

    @property
    def key_alphabet_size(self) -> int:
        """d_A: the number of key values, and at least two."""
        kept = self.kept_announcements()
        return max(2, len({self.alphabet.keys[xs[0]] for by_key, _ in kept for xs in by_key}))
