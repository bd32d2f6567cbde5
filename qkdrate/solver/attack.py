"""Everything Eve can do in one round, as a list of positive matrices.

`devices/round.py` defines rows, blocks, sectors and branches. Eve has one matrix for each block and
branch. Relative to the idle attack, in which nothing arrives,

    p(x) = p_idle + Σ_blocks Σ_branches weights · Tr[(state ⊗ (M_y − idle M_y)) · J],

so that no terms of order one cancel at high loss. A *table* is an array over the cells [row, y].
Tables leave out the rows that are not counted, since Eve cannot change their outcome.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.devices.round import Round
from qkdrate.solver.batches import ChoiBatch, StateBatch
from qkdrate.solver.entropy import KeyMap
from qkdrate.solver.key_maps import KeyMaps, key_maps
from qkdrate.solver.linalg import Array, cast

_LARGE_CHOI = 25  # rows of a Choi matrix: dimension 5 on both sides
_MANY_BRANCHES = 20  # more than any receiver of BB84 has without flaws


@dataclass(frozen=True)
class ChoiBlock:
    """A channel of Eve's: one matrix J_s for each branch, with Σ_s Tr_B J_s = I."""

    states: Array  # [row, in, in]: transposed density matrices
    weights: Array  # [corner, row]: the probability that a round has this row and this block
    keys: Sequence[KeyMaps]  # [branch]

    @property
    def input_size(self) -> int:
        return int(self.states.shape[-1])


@dataclass(frozen=True)
class Attack:
    """`choi[block][branch]` is a matrix; `states[branch]` stacks those of all keyless blocks.

    Every block of the round has its matrices, even while its weight is zero. An attack therefore
    fits the same protocol at any other values of its parameters.
    """

    choi: tuple[tuple[Array, ...], ...]
    states: tuple[Array, ...]


class AttackSet:
    """The attacks on a round in floats, and the outcome probabilities that they cause.

    A *state block* is a keyless block that has some weight. A sector's unknown results follow its
    POVM here, like the others.
    """

    def __init__(self, round_: Round) -> None:
        self.round, counted = round_, round_.labels.is_counted
        self.outcome_of = round_.labels.outcome_of[counted]
        self.outcome_count = len(round_.labels.outcome_names)
        self.keyed_outcomes = np.array(round_.labels.keyed_outcomes or [-1])
        self.row_probabilities = round_.probabilities[counted]
        keyless = round_.keyless[:, :, counted]
        self._has_weight = np.asarray(keyless.any(axis=(0, 2)))
        # [corner, state block, row]
        self.state_weights = keyless[:, self._has_weight] * self.row_probabilities

    @property
    def state_count(self) -> int:
        return int(self.state_weights.shape[1])

    @cached_property
    def branch_sizes(self) -> list[int]:
        return [self.round.sectors[sector].povm.shape[-1] for sector, _ in self.round.branches]

    @property
    def is_large(self) -> bool:
        """Whether a search cannot afford to start every solve cold."""
        inputs = max((block.input_size for block in self.choi_blocks), default=0)
        sizes = self.branch_sizes
        return inputs * max(sizes) >= _LARGE_CHOI or len(sizes) >= _MANY_BRANCHES

    @cached_property
    def is_complex(self) -> bool:
        arrays = [block.states for block in self.round.blocks]
        for povm, key_povm, _ in self.round.sectors:
            arrays += [povm] if key_povm is None or key_povm is povm else [povm, key_povm]
        return any(array.imag.any() for array in arrays)

    @cached_property
    def choi_blocks(self) -> tuple[ChoiBlock, ...]:
        counted = self.round.labels.is_counted
        return tuple(
            ChoiBlock(
                cast(block.states, self.is_complex)[list(block.state_of)][counted].swapaxes(1, 2),
                block.weights[:, counted] * self.row_probabilities,
                key_maps(self.round, block, self.is_complex),
            )
            for block in self.round.blocks
        )

    def table(self, by_outcome: Array) -> Array:
        """For each cell, the entry of its outcome."""
        return by_outcome[self.outcome_of]

    def pooled(self, table: Array, uncounted: float = 0.0) -> Array:
        """The cells of `table` summed into outcomes, with `uncounted` for ⊥ if there is one."""
        labels = self.round.labels
        pooled = np.bincount(self.outcome_of.ravel(), table.ravel(), self.outcome_count)
        if uncounted and labels.uncounted:
            pooled[labels.outcome_names.index(labels.uncounted)] = uncounted
        return pooled

    @cached_property
    def idle_table(self) -> Array:
        return np.outer(self.row_probabilities, self.round.sectors[self.round.idle].povm.real)

    @cached_property
    def idle_probabilities(self) -> Array:
        """The outcome distribution when Eve lets nothing through."""
        return self.pooled(self.idle_table, self.round.uncounted_probability)

    @cached_property
    def relative_povms(self) -> tuple[Array, ...]:
        """Each POVM less its idle values: what arrives, and not one less what is lost."""
        povms = [cast(sector.povm, self.is_complex) for sector in self.round.sectors]
        idle, no_click = povms[self.round.idle], self.round.labels.no_click
        relative = tuple(povm - idle * np.eye(povm.shape[-1]) for povm in povms)
        for povm in relative:
            povm[no_click] = 0
            povm[no_click] = -povm.sum(axis=0)
        return relative

    def probabilities(self, attack: Attack) -> Array:
        """p(x), the distribution of outcomes in a round."""
        states = self.states_of(attack)
        tables = [batch.table(batch.stack(attack.choi)) for batch in self.choi_batches]
        tables += [b.table(b.responses(b.stack(states))) for b in self.state_batches]
        return self.idle_probabilities + self.pooled(np.sum(tables, axis=0))

    def states_of(self, attack: Attack) -> Sequence[Array]:
        """For each branch, the attack's matrices in the state blocks."""
        if self._has_weight.all():
            return attack.states
        return [stack[self._has_weight] for stack in attack.states]

    def attack(self, choi: Sequence[Sequence[Array]], states: Sequence[Array]) -> Attack:
        """The attack with these matrices in the Choi blocks and the state blocks.

        A keyless block without weight gets white noise, which is where the barrier would leave it.
        """
        if not self._has_weight.all():
            shape, dimension = (len(self._has_weight), 1, 1), sum(self.branch_sizes)
            padded = [
                np.tile(np.eye(s.shape[-1], dtype=s.dtype) / dimension, shape) for s in states
            ]
            for whole, stack in zip(padded, states, strict=True):
                whole[self._has_weight] = stack
            states = padded
        return Attack(tuple(map(tuple, choi)), tuple(states))

    @cached_property
    def block_weights(self) -> Array:
        """[corner, block, row], for the state blocks and then the Choi blocks."""
        in_choi_blocks = [block.weights[:, None] for block in self.choi_blocks]
        return np.concatenate([self.state_weights, *in_choi_blocks], axis=1)

    def plausible_arrivals(self, detected: float) -> Array:
        """[block, branch]: the most weight with which no row clicks more than `detected`.

        Another vacuum, which differs from the idle one by a few dark counts, may have it all.
        """
        totals = np.maximum(self.row_probabilities, 1e-300)
        shares = (self.block_weights / totals).max(axis=(0, 2))
        povms = self.relative_povms
        no_click = self.round.labels.no_click
        is_vacuum = [povm.shape[-1] == 1 and povm[no_click, 0, 0].real >= 0 for povm in povms]
        brightness = np.where(is_vacuum, [np.abs(povm).max() for povm in povms], 1.0)
        clicks = np.outer(shares, brightness[[sector for sector, _ in self.round.branches]])
        return detected / np.maximum(clicks, detected)

    def uniform_attack(self, arrivals: Array | float) -> Attack:
        """White noise on all branches but the idle one, damped by `arrivals` [block, branch]."""
        sizes, count = np.array(self.branch_sizes), self.state_count
        levels = arrivals * np.ones((count + len(self.choi_blocks), len(sizes))) / sizes[1:].sum()
        levels[:, 0] = 1 - levels[:, 1:] @ sizes[1:]
        dtype = complex if self.is_complex else float
        choi = tuple(
            tuple(
                level * np.eye(block.input_size * size, dtype=dtype)
                for level, size in zip(row, sizes, strict=True)
            )
            for block, row in zip(self.choi_blocks, levels[count:], strict=True)
        )
        columns = zip(levels[:count].T, sizes, strict=True)
        states = [column[:, None, None] * np.eye(size, dtype=dtype) for column, size in columns]
        return self.attack(choi, states)

    @cached_property
    def state_batches(self) -> list[StateBatch]:
        return self._state_batches(self.state_weights)

    @cached_property
    def separated_batches(self) -> list[StateBatch]:
        """A looser model of state blocks alone: in Choi blocks, Eve is told the row."""
        one_each = np.eye(len(self.row_probabilities))
        separated = [block.weights[:, None] * one_each for block in self.choi_blocks]
        return self._state_batches(np.concatenate([self.state_weights, *separated], axis=1))

    @cached_property
    def choi_batches(self) -> list[ChoiBatch]:
        batches = []
        for index, block in enumerate(self.choi_blocks):
            alike = defaultdict(list)
            for branch, keys in enumerate(block.keys):
                alike[self.branch_sizes[branch], keys.shapes].append(branch)
            batches += [self._choi_batch(index, branches) for branches in alike.values()]
        return batches

    def _choi_batch(self, index: int, branches: list[int]) -> ChoiBatch:
        block, pairs = self.choi_blocks[index], [self.round.branches[b] for b in branches]
        keys = [block.keys[branch] for branch in branches]
        return ChoiBatch(
            index,
            branches,
            block.states,
            block.weights[[corner for _, corner in pairs]],
            np.array([self.relative_povms[sector] for sector, _ in pairs]),
            tuple(map(KeyMap.stacked, zip(*(each.maps for each in keys), strict=True))),
            np.array([each.shares for each in keys]).swapaxes(0, 1),
        )

    def _state_batches(self, weights: Array) -> list[StateBatch]:
        alike = defaultdict(list)
        for branch, size in enumerate(self.branch_sizes):
            alike[size].append(branch)
        return [
            StateBatch(
                branches,
                weights[[self.round.branches[branch][1] for branch in branches]],
                np.array(
                    [self.relative_povms[self.round.branches[branch][0]] for branch in branches]
                ),
            )
            for branches in alike.values()
        ]
