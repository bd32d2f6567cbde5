"""Rounds of other shapes than the package ships, built as a program outside it would build them."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.config.security import Security
from qkdrate.devices.arithmetic import FLOATS, identity
from qkdrate.devices.round import Block, Cell, Labels, Round, Row, Sector
from qkdrate.devices.setups import Setup
from qkdrate.forecast.honest import Forecast
from qkdrate.methods.asymptotic.bound import least_entropy
from qkdrate.methods.problem import Problem
from qkdrate.proof.balls import BALLS
from qkdrate.proof.kernel import Expected, Proof
from qkdrate.proof.theorems.asymptotic import Asymptotic
from qkdrate.proof.witness import BlockWitness, Witness

STATES = {
    "Z0": [[2, 0], [0, 0]],
    "Z1": [[0, 0], [0, 2]],
    "X0": [[1, 1], [1, 1]],
    "X1": [[1, -1], [-1, 1]],
}
X_SHARE = 0.25  # exact in binary, as are the projectors


def projector(name):
    return np.array(STATES[name]) / 2


def share(name):
    return X_SHARE if name[0] == "X" else 1 - X_SHARE


def depolarised(state, qber):
    """Of two qubits, with the second one depolarised."""
    first = state.reshape(2, 2, 2, 2).trace(axis1=1, axis2=3)
    return (1 - 2 * qber) * state + 2 * qber * np.kron(first, np.eye(2) / 2)


@dataclass(frozen=True)
class EntangledPairs(Setup):
    """BBM92 on qubits. Nobody sends, so there is one row, and the key is read from the column.

    With `tells_errors`, Eve also hears where the two raw keys differ.
    """

    survival: float
    qber: float
    tells_errors: bool = False
    results = tuple(product(STATES, STATES))

    def check(self):
        """Both parties are taken to receive a qubit, or both nothing."""

    def cell(self, alice, bob):
        if alice[0] == bob[0] == "Z":
            return Cell("kept", ("kept", self.tells_errors and alice != bob), alice, bob)
        return Cell(alice + bob, (alice, bob))

    def povm(self):
        pairs = [np.kron(projector(a), projector(b)) * share(a) * share(b) for a, b in self.results]
        return np.array([np.zeros((4, 4)), *pairs])

    def round(self, arithmetic):
        # No click is the first column, and the idle sector the last.
        cells = (Cell("none", "none"), *(self.cell(*pair) for pair in self.results))
        labels = Labels((Row("pair"),), ("none", *map("".join, self.results)), (cells,), no_click=0)
        povm, number = arithmetic.number(self.povm()), arithmetic.number
        idle = Sector(number(np.eye(len(cells))[0]).reshape(-1, 1, 1))
        block = Block(number([[[1]]]), (0,), number([[1]]))
        keyless = number(np.zeros((1, 0, 1)))
        return Round(labels, number([1]), (block,), keyless, (Sector(povm, povm), idle), idle=1)

    def honest(self, arithmetic):
        state = depolarised(np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2, self.qber)
        clicks = arithmetic.number(np.einsum("yab,ba->y", self.povm()[1:], state) * self.survival)
        return np.array([[1 - clicks.sum(), *clicks]])


@dataclass(frozen=True)
class Relay(Setup):
    """Measurement-device-independent BB84 on qubits. A row is what both send, and the column is
    what the relay announces: one of two Bell states, or failure."""

    survival: float
    qber: float
    sent = tuple(product(STATES, STATES))
    columns = ("minus", "plus", "failure")

    def check(self):
        """No receiver is trusted, so none needs a squashing map."""

    def cell(self, alice, bob, said):
        if alice[0] == bob[0] == "Z":
            return Cell(
                f"ZZ {said}", ("ZZ", said), None if said == "failure" else alice, (bob, said)
            )
        return Cell(f"{alice}{bob} {said}", (alice, bob, said))

    def states(self):
        return np.array([np.kron(projector(a), projector(b)) for a, b in self.sent])

    def round(self, arithmetic):
        number, count = arithmetic.number, len(self.sent)
        cells = tuple(tuple(self.cell(*pair, y) for y in self.columns) for pair in self.sent)
        labels = Labels(tuple(Row("".join(p)) for p in self.sent), self.columns, cells, no_click=2)
        block = Block(number(self.states()), tuple(range(count)), number(np.ones((1, count))))
        sectors = [number(row).reshape(3, 1, 1) for row in identity(3)[::-1]]
        return Round(
            labels,
            number([share(a) * share(b) / 4 for a, b in self.sent]),
            (block,),
            number(np.zeros((1, 0, count))),
            tuple(Sector(povm, povm) for povm in sectors),
        )

    def honest(self, arithmetic):
        bell = [np.outer(v, v) / 2 for v in ([0, 1, -1, 0], [0, 1, 1, 0])]
        povm = np.array([depolarised(state, self.qber) for state in bell])
        clicks = arithmetic.number(np.einsum("yab,gba->gy", povm, self.states()) * self.survival)
        return np.column_stack([clicks, 1 - clicks.sum(axis=1)])


def problem_of(setup, rounds=0):
    return Problem(Forecast(setup.round(FLOATS), setup.honest(FLOATS)), rounds)


def expectation_of(setup, rounds=None):
    def expect(round_):
        forecast = Forecast(round_, setup.honest(BALLS), arithmetic=BALLS)
        return Expected(forecast.distribution, forecast.sifted, forecast.key_uncertainty, rounds)

    return expect


def block_witnesses(point):
    return tuple(map(BlockWitness, point.choi, point.multipliers))


def asymptotic_witness(setup):
    bound = least_entropy(problem_of(setup))
    return Witness(ParameterValues(), bound.multipliers, block_witnesses(bound.point))


def asymptotic_proof(setup, witness):
    return Proof(setup, Asymptotic(), Security(), witness, expectation_of(setup))
