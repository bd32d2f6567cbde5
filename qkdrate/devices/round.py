"""One round of any protocol, as a table.

A *row* g is all that is chosen before Eve acts, such as a signal and its intensity. A *column* y is
all that is observed after her, such as Bob's result or a relay's announcement. Each *cell* (g, y)
has labels that say what is counted, announced and kept.

Eve first learns which *block* the round falls into, for instance its photon number. She then acts
on the block's state, and sends on a system in one of the receiver's *sectors*. Where the weights of
the blocks are known only within bounds, she also picks a *corner* of those bounds. If J is her Choi
matrix for one block, sector and corner, it gives a cell the probability

    P(g) · w[corner, g] · Tr[(ρ_gᵀ ⊗ M_y) J].

Probabilities count from the *idle* attack, in which nothing arrives. A block adds only what it
changes, so its weights may be bounds.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from qkdrate.devices.arithmetic import Arithmetic, Array


class Row(NamedTuple):
    """A row's name and coordinates. The proof reads none of them."""

    name: str
    is_test: bool = False
    intensity: int = 0
    signal: int = 0


class Cell(NamedTuple):
    """What is counted, what is announced, and the symbol of the raw key if there is one.

    `known` is all that the party who corrects errors knows. It matters only to the forecast.
    """

    outcome: str
    public: Hashable
    key: Hashable | None = None
    known: Hashable = None


@dataclass(frozen=True, eq=False)
class Labels:
    """The part of a round that holds no number, and so stays the same during a search.

    `no_click` is the column in which nothing is detected. `uncounted` names the outcome ⊥, if there
    is one. It consists of whole rows, so Eve cannot change its probability.
    """

    rows: tuple[Row, ...]
    columns: tuple[str, ...]
    cells: tuple[tuple[Cell, ...], ...]  # [g][y]
    no_click: int
    uncounted: str | None = None

    @cached_property
    def outcome_names(self) -> tuple[str, ...]:
        """The outcomes, in the order of every vector over them."""
        return tuple(dict.fromkeys(cell.outcome for row in self.cells for cell in row))

    @cached_property
    def outcome_of(self) -> Array:
        """[g, y]: the index of each cell's outcome."""
        index = {name: c for c, name in enumerate(self.outcome_names)}
        return np.array([[index[cell.outcome] for cell in row] for row in self.cells])

    @cached_property
    def is_counted(self) -> Array:
        """[g]: whether a row has another outcome than ⊥."""
        return np.array([any(c.outcome != self.uncounted for c in row) for row in self.cells])

    @cached_property
    def kept(self) -> dict[tuple[int, int], Cell]:
        """The cells that have a key, by their place (g, y)."""
        places = ((g, y) for g in range(len(self.rows)) for y in range(len(self.columns)))
        return {(g, y): self.cells[g][y] for g, y in places if self.cells[g][y].key is not None}

    @cached_property
    def keyed_outcomes(self) -> list[int]:
        """The outcomes that include rounds with a key."""
        return sorted({int(self.outcome_of[place]) for place in self.kept})

    @cached_property
    def key_is_uncounted(self) -> bool:
        """Whether every round with a key has the outcome ⊥."""
        return [self.outcome_names[c] for c in self.keyed_outcomes] == [self.uncounted]

    @cached_property
    def key_alphabet_size(self) -> int:
        """d_A: the number of key values, and at least two."""
        return max(2, len({cell.key for cell in self.kept.values()}))


@dataclass(frozen=True)
class Block:
    """A block that yields key, on which Eve acts with one channel.

    Row g has the density matrix `states[state_of[g]]`, and falls into the block with probability
    `weights[corner, g]`. Corner 0 has the lowest weights.

    Eve's marginal Σ Tr_B J is the identity, except on any entries that `is_open` marks.
    """

    states: Array
    state_of: tuple[int, ...]
    weights: Array
    is_open: Array | None = None


class Sector(NamedTuple):
    """`povm[y]` are the receiver's operators, but for a share of results that Eve may name.

    Entropy is earned on `key_povm[y]`, which is at most `povm[y]`. Without one, none is earned.
    """

    povm: Array
    key_povm: Array | None = None
    unknown_share: Any = None


class KeyTerm(NamedTuple):
    """Kept announcements a whose operators differ only by a factor, within one block:

        N[a, k] ≥ shares[corner, a] · Σ operators[corner, i] ⊗ (Σ M_y over columns[i]),

    where i runs over `rows_by_key[k]`. `outcomes[a]` is the outcome that counts a.
    """

    rows_by_key: list[list[int]]
    columns: tuple[tuple[int, ...], ...]
    operators: Array
    shares: Array
    outcomes: list[int]


@dataclass(frozen=True)
class Round:
    """A protocol at fixed parameters, and all that Eve can do to it.

    In a `keyless` block, Eve may replace the state at will. The `idle` sector has dimension one,
    and is what the receiver sees when nothing arrives.

    The weights of each counted row can add up to one, unless a setup has another argument that its
    blocks cover the row, and clears `weights_are_complete`.

    In the limit γ → 0, tests are free but exact. The statistics are then those of γ = 1/2, while
    `key_probabilities` and each sector's `key_povm` are those of γ = 0.
    """

    labels: Labels
    probabilities: Array  # [g]
    blocks: tuple[Block, ...]
    keyless: Array  # [corner, block, g]: weights
    sectors: tuple[Sector, ...]
    idle: int = 0
    key_probabilities: Array | None = None  # [g], only in the limit
    weights_are_complete: bool = True

    @cached_property
    def branches(self) -> tuple[tuple[int, int], ...]:
        """(sector, corner) for each of Eve's choices, the idle one first.

        A corner cannot matter to the statistics of the idle sector. That sector takes corner 0,
        which has the lowest weights and so earns the least entropy.
        """
        others = (s for s in range(len(self.sectors)) if s != self.idle)
        return ((self.idle, 0), *((s, c) for s in others for c in range(len(self.keyless))))

    @cached_property
    def uncounted_probability(self) -> Any:
        """The probability of ⊥, or 0."""
        return self.probabilities[~self.labels.is_counted].sum()

    @property
    def probabilities_for_key(self) -> Array:
        return self.probabilities if self.key_probabilities is None else self.key_probabilities

    def distribution(self, results: Array) -> Array:
        """That of the outcomes, if row g gives column y with probability `results[g, y]`."""
        labels, counted = self.labels, self.labels.is_counted
        totals = np.zeros(len(labels.outcome_names), np.result_type(self.probabilities, results))
        joint = self.probabilities[counted, None] * results[counted]
        np.add.at(totals, labels.outcome_of[counted], joint)
        np.add.at(totals, labels.outcome_of[~counted, 0], self.probabilities[~counted])
        return totals

    def kept_operator(self, sector: int, columns: tuple[int, ...]) -> Array:
        """A lower bound on the operator of these columns, in a sector that yields key."""
        _, key_povm, unknown_share = self.sectors[sector]
        assert key_povm is not None
        operator = key_povm[list(columns)].sum(axis=0)
        return operator if unknown_share is None else operator * (1 - unknown_share)

    def key_terms(self, block: Block, arithmetic: Arithmetic) -> Iterator[KeyTerm]:
        """All that the key's entropy depends on: for announcement a and key value k,

            N[a, k] = Σ P(g)·w[g]·ρ_gᵀ ⊗ M_y        over the cells with those labels.

        Announcements that have the same states and columns, as those of several intensities do,
        share one term. That loses key if their weights are not in proportion; giving each row an
        entry of its own in `states` avoids it.
        """
        joint = block.weights * self.probabilities_for_key
        for pattern, (rows, outcomes) in _alike_announcements(self.labels, block.state_of).items():
            keys, columns, states = zip(*pattern, strict=True)
            profile, shares = _common_profile(joint[:, rows], arithmetic)
            operators = profile[:, :, None, None] * block.states[list(states)].swapaxes(1, 2)
            by_key = [[i for i, own in enumerate(keys) if own == k] for k in dict.fromkeys(keys)]
            yield KeyTerm(by_key, columns, operators, shares, outcomes)


_Pattern = tuple[tuple[Hashable, tuple[int, ...], int], ...]  # of each row: key, columns, state


@lru_cache(maxsize=32)
def _alike_announcements(
    labels: Labels, state_of: tuple[int, ...]
) -> dict[_Pattern, tuple[list[list[int]], list[int]]]:
    """For each pattern, the rows and the outcome of each announcement that has it."""
    columns: dict[Hashable, dict[tuple[int, Hashable], list[int]]] = {}
    for (g, y), cell in labels.kept.items():
        columns.setdefault(cell.public, {}).setdefault((g, cell.key), []).append(y)
    alike: dict[_Pattern, tuple[list[list[int]], list[int]]] = {}
    for of_row in columns.values():
        pattern = tuple((key, tuple(ys), state_of[g]) for (g, key), ys in of_row.items())
        if len({key for _, key in of_row}) > 1:  # a single key value has no entropy
            rows, outcomes = alike.setdefault(pattern, ([], []))
            rows.append([g for g, _ in of_row])
            outcomes.append(int(labels.outcome_of[rows[-1][0], pattern[0][1][0]]))
    return alike


def _common_profile(weights: Array, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """An exact profile [corner, i] and shares [corner, a], whose products are at most `weights`.

    Any profile is sound. The mean loses nothing if the announcements are in proportion.
    """
    totals = arithmetic.upper(weights.sum(axis=1))
    totals = totals + (totals == 0).all(axis=1, keepdims=True).astype(int)  # an empty block
    profile = arithmetic.upper(totals / totals.sum(axis=1, keepdims=True))
    # A row that is left out of the profile sets no limit. The ratio 1 is as good as none.
    is_absent = (profile == 0).astype(int)[:, None]
    ratios = (weights + is_absent) / (profile[:, None] + is_absent)
    return profile, reduce(arithmetic.minimum, ratios.transpose(2, 0, 1))
