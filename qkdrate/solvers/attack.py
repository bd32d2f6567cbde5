"""Everything Eve can do in one round, as a list of positive matrices.

A test round has a *setting* g (what Alice prepared) and an outcome y of Bob's. The outcomes of a
round are the pairs (g, y), row by row, and last ⊥ for a generation round. Bob's space is a direct
sum of *sectors*. The first has dimension one and is what he gets when nothing arrives.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import Array, kron


@dataclass(frozen=True)
class ChoiBlock:
    """A channel of Eve's: one matrix J_s for each sector, with Σ_s Tr_B J_s = I.

    It adds Σ_s Tr[(`inputs[g]` ⊗ M_y) J_s] to the probability of outcome (g, y).
    `key_maps[s]` lists the kept announcements of sector s, given a generation round.
    """

    inputs: Array
    key_maps: tuple[tuple[KeyMap, ...], ...]

    @property
    def input_size(self) -> int:
        return int(self.inputs.shape[-1])


@dataclass(frozen=True)
class Attack:
    """`choi[block][sector]` is a matrix; `states[sector]` stacks those of all state blocks."""

    choi: tuple[tuple[Array, ...], ...]
    states: tuple[Array, ...]


@dataclass(frozen=True)
class AttackModel:
    """The attacks on one protocol, and the outcome probabilities that they cause.

    `povms[s][y]` is Bob's operator M_y on sector s. A *state block* is a Choi block of input
    dimension one without key: a state that Bob measures. `state_weights[b, g]` is the probability
    that a round has setting g and falls into state block b.
    """

    povms: tuple[Array, ...]
    choi_blocks: tuple[ChoiBlock, ...]
    state_weights: Array
    generation_probability: float

    @property
    def is_complex(self) -> bool:
        return bool(np.iscomplexobj(self.povms[0]))

    @property
    def quiet_outcome(self) -> int:
        """The y that Bob most likely sees when nothing arrives."""
        return int(self.povms[0].real.argmax())

    @cached_property
    def setting_weights(self) -> Array:
        """`state_weights`, followed by the like row for each Choi block."""
        traces = [np.einsum("gii->g", block.inputs).real for block in self.choi_blocks]
        return np.vstack([self.state_weights, *traces])

    @cached_property
    def separated_weights(self) -> Array:
        """The state blocks of a looser model, in which Eve is told the setting in Choi blocks."""
        in_choi_blocks = self.setting_weights[len(self.state_weights) :]
        return np.vstack([self.state_weights, *(np.diag(row) for row in in_choi_blocks)])

    @cached_property
    def idle_probabilities(self) -> Array:
        """The outcome distribution when Eve lets nothing through."""
        table = np.outer(self.setting_weights.sum(axis=0), self.povms[0].real)
        return np.append(table, self.generation_probability)

    @cached_property
    def relative_povms(self) -> tuple[Array, ...]:
        """Bob's operators less their idle values: what arrives, not one less what is lost."""
        return tuple(povm - self.povms[0] * np.eye(povm.shape[-1]) for povm in self.povms)

    def table(self, by_outcome: Array) -> Array:
        """The test-round entries of a vector over outcomes, indexed by (g, y)."""
        return by_outcome[:-1].reshape(self.state_weights.shape[1], -1)

    def test_operators(self, block: ChoiBlock, sector: int) -> Array:
        """The relative operator of each test outcome on one matrix of a Choi block."""
        operators = kron(block.inputs[:, None], self.relative_povms[sector])
        return operators.reshape(-1, *operators.shape[2:])

    def probabilities(self, attack: Attack) -> Array:
        """p(x), the distribution of outcomes in a round."""
        change = np.zeros(len(self.idle_probabilities) - 1)
        for sector in range(1, len(self.povms)):
            seen = np.einsum("yij,bji->by", self.relative_povms[sector], attack.states[sector])
            change += (self.state_weights.T @ seen.real).ravel()
            for block, matrices in zip(self.choi_blocks, attack.choi, strict=True):
                operators = self.test_operators(block, sector)
                change += np.einsum("cij,ji->c", operators, matrices[sector]).real
        return self.idle_probabilities + np.append(change, 0.0)

    def change_from_idle(self, distribution: Array) -> Array:
        """`distribution` less the idle one, without cancellation in the entries for no click."""
        change = distribution - self.idle_probabilities
        table, quiet = self.table(change), self.quiet_outcome
        table[:, quiet] = 0.0
        table[:, quiet] = -table.sum(axis=1)
        return change

    def plausible_arrivals(self, detected: float) -> Array:
        """For each block, the most that can arrive if no setting clicks more than `detected`."""
        weights = self.setting_weights
        shares = (weights / weights.sum(axis=0)).max(axis=1)
        return detected / np.maximum(shares, detected)

    def uniform_attack(self, arrival: Array) -> Attack:
        """Block b, in the order of `setting_weights`, sends white noise with odds `arrival[b]`."""
        sizes = [povm.shape[-1] for povm in self.povms]
        levels = [1 - arrival] + [arrival / sum(sizes[1:])] * len(sizes[1:])
        count, dtype = len(self.state_weights), self.povms[0].dtype
        sectors = list(zip(levels, sizes, strict=True))
        return Attack(
            tuple(
                tuple(
                    level[index] * np.eye(block.input_size * size, dtype=dtype)
                    for level, size in sectors
                )
                for index, block in enumerate(self.choi_blocks, count)
            ),
            tuple(level[:count, None, None] * np.eye(size, dtype=dtype) for level, size in sectors),
        )
