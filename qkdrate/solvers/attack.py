"""Everything Eve can do in one round, as a list of positive matrices.

A round has a *preparation* (what Alice sends) and a result y of Bob's, of which the last is "no
click". Each cell (preparation, y) is counted as some *outcome*. If generation rounds are not
counted, they make up one more outcome ⊥, the last.

The source's output falls into *blocks* that Eve can tell apart. In each she chooses a *sector*:
one of Bob's POVMs, and a *corner* of the box in which the blocks' weights are known to lie. The
first sector is *idle*: nothing arrives. Relative to it,

    p(x) = p_idle + Σ_blocks Σ_sectors weights · Tr[(state ⊗ (M_y − idle M_y)) · J],

so that no terms of order one cancel at high loss.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.solvers.batches import ChoiBatch, StateBatch
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import Array

_LARGE_CHOI = 25  # rows of a Choi matrix: dimension 5 on both sides
_MANY_SECTORS = 20  # more than any receiver of BB84 has without flaws


@dataclass(frozen=True)
class ChoiBlock:
    """A channel of Eve's: one matrix J_s for each sector, with Σ_s Tr_B J_s = I.

    `weights` are the joint probabilities that a round has a preparation and falls in this block.
    `key_maps[povm]` lists the kept announcements. `key_shares[povm]` has the factor with which the
    entropy of each enters that of a keyed outcome, given a generation round.
    """

    states: Array  # [preparation, in, in]: transposed density matrices
    weights: Array  # [corner, preparation]
    key_maps: tuple[tuple[KeyMap, ...], ...]
    key_shares: tuple[Array, ...]  # each [corner, key map, keyed outcome]

    @property
    def input_size(self) -> int:
        return int(self.states.shape[-1])


@dataclass(frozen=True)
class Attack:
    """`choi[block][sector]` is a matrix; `states[sector]` stacks those of all state blocks."""

    choi: tuple[tuple[Array, ...], ...]
    states: tuple[Array, ...]


@dataclass(frozen=True)
class AttackModel:
    """The attacks on one protocol, and the outcome probabilities that they cause.

    A *state block* is a Choi block of input dimension one without key: a state that Bob measures.
    With several corners, the weights of the blocks need not add up to `preparation_probabilities`.
    """

    povms: tuple[Array, ...]  # each [y, n, n]; the first is the idle one, with n = 1
    sectors: tuple[tuple[int, int], ...]  # (POVM, corner); the first is (0, 0)
    choi_blocks: tuple[ChoiBlock, ...]
    state_weights: Array  # [corner, state block, preparation]
    preparation_probabilities: Array  # [preparation]
    outcome_of: Array  # [preparation, y]
    uncounted: float  # the probability of ⊥; zero if there is no such outcome
    keyed_outcomes: Array  # the outcome that each entropy belongs to

    @cached_property
    def outcome_count(self) -> int:
        return int(self.outcome_of.max()) + 1 + bool(self.uncounted)

    @property
    def state_count(self) -> int:
        return int(self.state_weights.shape[1])

    @cached_property
    def sector_sizes(self) -> list[int]:
        return [self.povms[povm].shape[-1] for povm, _ in self.sectors]

    @property
    def is_large(self) -> bool:
        """Whether a search cannot afford to start every solve cold."""
        inputs = max((block.input_size for block in self.choi_blocks), default=0)
        return inputs * max(self.sector_sizes) >= _LARGE_CHOI or len(self.sectors) >= _MANY_SECTORS

    @cached_property
    def is_complex(self) -> bool:
        arrays = [*self.povms, *(block.states for block in self.choi_blocks)]
        for batch in self.choi_batches:
            arrays += [array for key in batch.key_maps for array in (key.kraus, *key.pinches)]
        return any(np.iscomplexobj(array) for array in arrays)

    def table(self, by_outcome: Array) -> Array:
        """For each cell (preparation, y), the entry of its outcome."""
        return by_outcome[self.outcome_of]

    def pooled(self, table: Array, uncounted: float = 0.0) -> Array:
        """The cells of `table` summed into outcomes, with `uncounted` for ⊥ if there is one."""
        pooled = np.bincount(self.outcome_of.ravel(), table.ravel(), self.outcome_count)
        if self.uncounted:
            pooled[-1] = uncounted
        return pooled

    @cached_property
    def idle_table(self) -> Array:
        return np.outer(self.preparation_probabilities, self.povms[0].real)

    @cached_property
    def idle_probabilities(self) -> Array:
        """The outcome distribution when Eve lets nothing through."""
        return self.pooled(self.idle_table, self.uncounted)

    @cached_property
    def relative_povms(self) -> tuple[Array, ...]:
        """Bob's operators less their idle values: what arrives, not one less what is lost."""
        relative = tuple(povm - self.povms[0] * np.eye(povm.shape[-1]) for povm in self.povms)
        for povm in relative:
            povm[-1] = -povm[:-1].sum(axis=0)
        return relative

    def probabilities(self, attack: Attack) -> Array:
        """p(x), the distribution of outcomes in a round."""
        tables = [batch.table(batch.stack(attack.choi)) for batch in self.choi_batches]
        tables += [b.table(b.responses(b.stack(attack.states))) for b in self.state_batches]
        return self.idle_probabilities + self.pooled(np.sum(tables, axis=0))

    @cached_property
    def block_weights(self) -> Array:
        """[corner, block, preparation], for the state blocks and then the Choi blocks."""
        in_choi_blocks = [block.weights[:, None] for block in self.choi_blocks]
        return np.concatenate([self.state_weights, *in_choi_blocks], axis=1)

    def plausible_arrivals(self, detected: float) -> Array:
        """[block, sector]: the most weight with which no preparation clicks more than `detected`.

        Another vacuum, which differs from the idle one by a few dark counts, may have it all.
        """
        totals = np.maximum(self.preparation_probabilities, 1e-300)
        shares = (self.block_weights / totals).max(axis=(0, 2))
        povms = self.relative_povms
        is_vacuum = [povm.shape[-1] == 1 and povm[-1, 0, 0].real >= 0 for povm in povms]
        brightness = np.where(is_vacuum, [np.abs(povm).max() for povm in povms], 1.0)
        clicks = np.outer(shares, brightness[[povm for povm, _ in self.sectors]])
        return detected / np.maximum(clicks, detected)

    def uniform_attack(self, arrivals: Array | float) -> Attack:
        """White noise on all sectors but the idle one, damped by `arrivals` [block, sector]."""
        sizes, count = np.array(self.sector_sizes), self.state_count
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
        return Attack(choi, tuple(c[:, None, None] * np.eye(n, dtype=dtype) for c, n in columns))

    @cached_property
    def state_batches(self) -> list[StateBatch]:
        return self._state_batches(self.state_weights)

    @cached_property
    def separated_batches(self) -> list[StateBatch]:
        """A looser model of state blocks alone: in Choi blocks, Eve is told the preparation."""
        one_each = np.eye(len(self.preparation_probabilities))
        separated = [block.weights[:, None] * one_each for block in self.choi_blocks]
        return self._state_batches(np.concatenate([self.state_weights, *separated], axis=1))

    @cached_property
    def choi_batches(self) -> list[ChoiBatch]:
        batches = []
        for index, block in enumerate(self.choi_blocks):
            shapes = [tuple(key.shape for key in key_maps) for key_maps in block.key_maps]
            alike = defaultdict(list)
            for sector, (povm, _) in enumerate(self.sectors):
                alike[self.sector_sizes[sector], shapes[povm]].append(sector)
            batches += [self._choi_batch(index, sectors) for sectors in alike.values()]
        return batches

    def _choi_batch(self, index: int, sectors: list[int]) -> ChoiBatch:
        block, pairs = self.choi_blocks[index], [self.sectors[sector] for sector in sectors]
        by_sector = [block.key_maps[povm] for povm, _ in pairs]
        shares = np.zeros((len(by_sector[0]), len(sectors), len(self.keyed_outcomes)))
        if by_sector[0]:
            shares = np.array([block.key_shares[povm][k] for povm, k in pairs]).swapaxes(0, 1)
        return ChoiBatch(
            index,
            sectors,
            block.states,
            block.weights[[corner for _, corner in pairs]],
            np.array([self.relative_povms[povm] for povm, _ in pairs]),
            tuple(KeyMap.stacked(key_maps) for key_maps in zip(*by_sector, strict=True)),
            shares,
        )

    def _state_batches(self, weights: Array) -> list[StateBatch]:
        alike = defaultdict(list)
        for sector, size in enumerate(self.sector_sizes):
            alike[size].append(sector)
        return [
            StateBatch(
                sectors,
                weights[[self.sectors[sector][1] for sector in sectors]],
                np.array([self.relative_povms[self.sectors[sector][0]] for sector in sectors]),
            )
            for sectors in alike.values()
        ]
