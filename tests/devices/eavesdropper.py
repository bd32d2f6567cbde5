"""Explicit attacks on simulated devices, held against the bound H ≥ f·p + offset of a witness.

Eve counts the photons of each pulse and applies Kraus operators, whose index she keeps as a quantum
system. She also picks one of several states of Bob's detectors. The statistics p and her true
uncertainty H are computed here. She knows f, and picks the moves that come closest to breaking it.

The offset of a finite analysis must obey the same bound, and comes close to it as α → 1.
"""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import entr
from scipy.stats import poisson

from qkdrate import key_rate
from qkdrate.forecast.assembly import forecast_of
from tests.devices.laboratory import Bob, copies, operator_of, outcome_name

ROUNDING = 1e-10  # bits a round


class Pulses(NamedTuple):
    """Pulses that Eve can tell from all others: `weights[intensity]`, and `states[signal]`."""

    weights: np.ndarray
    states: np.ndarray
    photons: int | None = None  # none if she can read the signal


class Move(NamedTuple):
    """One outcome of Eve's instrument: `kraus[index]` leads to `photons` photons for `bob`."""

    kraus: np.ndarray
    photons: int
    bob: Bob


class Verdict(NamedTuple):
    """`margin` is H − (f·p + offset), so a negative one breaks the bound.

    Blocking everything often has a margin of 0 too. So `slack` is the margin if she probes single
    photons and lets them pass, as a share of the entropy that they keep.
    """

    margin: float
    slack: float


def poisson_law(means):
    """[photons, intensity], for means below about one."""
    return poisson.pmf(np.arange(16)[:, None], means)


def emitted(protocol, law, readable=2, leak=0.0):
    """The pulses of `law[photons, intensity]`. From `readable` photons on, Eve reads the signal.

    In a share `leak` of all pulses she reads the signal and the intensity.
    """
    singles = [operator_of(signal) for signal in protocol["signals"]]
    labels = np.array([np.diag(row) for row in np.eye(len(singles))])
    law = np.reshape(law, (len(law), -1)) * (1 - leak)
    pulses = [
        Pulses(weights, np.array([copies(state, n) for state in singles]), n)
        for n, weights in enumerate(law[:readable])
    ]
    pulses += [Pulses(weights, labels) for weights in law[readable:]]
    return pulses + [Pulses(row * leak, labels) for row in np.eye(law.shape[1]) if leak]


def entropy_of(matrices):
    return entr(np.maximum(np.linalg.eigvalsh(matrices), 0)).sum() / np.log(2)


def eve_states(states, move, operator):
    """[signal]: what Eve holds if Bob finds `operator`, not normalised."""
    return np.einsum("ab,ebi,xij,faj->xef", operator, move.kraus, states, move.kraus.conj())


def key_entropy(protocol, states, move):
    """H(key | Eve, announcements) that a move leaves in a generation round, in bits."""
    total, signals = 0.0, protocol["signals"]
    for alice, bob in protocol["keep"]:
        kept = move.bob.povm(move.photons)[np.equal(move.bob.announcements, bob)].sum(axis=0)
        if not kept.any():
            continue
        by_key = {}
        for signal, held in zip(signals, eve_states(states, move, kept), strict=True):
            if signal["announce"] == alice:
                by_key[signal["key"]] = by_key.get(signal["key"], 0) + signal["generation"] * held
        total += entropy_of(list(by_key.values())) - entropy_of(sum(by_key.values()))
    return total


def results_of(states, move):
    """[signal, result]: the probability of the move together with each result."""
    sent_on = np.einsum("eai,xij,ebj->xab", move.kraus, states, move.kraus.conj())
    return np.einsum("yba,xab->xy", move.bob.povm(move.photons), sent_on).real


def splitting(photons, bob):
    """Eve keeps all photons but one."""
    return Move(np.eye(2**photons).reshape(-1, 2, 2**photons), 1, bob)


class Eve:
    """An eavesdropper who knows the bound that the package proves for `settings`."""

    def __init__(self, protocol, settings):
        result = key_rate(settings)
        assert result.terms.entropy > 0, result.message
        forecast, f = forecast_of(settings, result.witness.parameters), result.witness.tradeoff
        entropy = result.terms.entropy - result.terms.variance - result.terms.k_alpha
        self.protocol, self.offset = protocol, entropy - f @ forecast.distribution

        # Without pulses, it is a premise that Bob gets one system or none.
        self._most_resent = 3 if settings.source else 1

        count = len(settings.intensities) if settings.source else 1
        tests = np.array(settings.intensity_probabilities or [1 / count] * count)
        generation = settings.generation_intensity_probabilities
        generation = {"signal": np.eye(count)[0], "same": tests}.get(generation, generation)
        self._generating = (1 - settings.gamma) * np.array(generation)
        shares = {"test": settings.gamma * tests, "generation": self._generating}

        # [intensity, signal, result]: f, times the probability that Alice prepares this
        bob = Bob(protocol, settings.detection)
        by_name = dict(zip(forecast.outcome_names, f, strict=True))
        self._scores = np.zeros((count, len(protocol["signals"]), len(bob.results)))
        for kind, (i, x, y) in product(shares, np.ndindex(self._scores.shape)):
            sent, said = protocol["signals"][x], bob.announcements[y]
            if share := shares[kind][i] * sent[kind]:
                name = outcome_name(settings, kind == "test", i, sent, bob.results[y], said)
                self._scores[i, x, y] += share * by_name[name]

    def entropy(self, pulses, moves):
        in_moves = sum(key_entropy(self.protocol, pulses.states, move) for move in moves)
        return self._generating @ pulses.weights * in_moves

    def excess(self, pulses, moves):
        """What these pulses add to H − f·p."""
        scores = np.tensordot(pulses.weights, self._scores, 1)
        score = sum((scores * results_of(pulses.states, move)).sum() for move in moves)
        return self.entropy(pulses, moves) - score

    def attack(self, source, bobs):
        """Her best moves on each kind of pulse, with any of the detector states `bobs`."""
        margin, sacrifice, entropy = -self.offset, 0.0, 0.0
        for pulses in source:
            attacks = [self.intercept_resend(pulses, rows, bobs) for rows in _bases(pulses)]
            if pulses.photons:
                attacks += [[splitting(pulses.photons, bob)] for bob in bobs]
                attacks += [self.probing(pulses, bobs)]
            excesses = [self.excess(pulses, moves) for moves in attacks]
            margin += min(excesses)
            if pulses.photons == 1:
                sacrifice, entropy = excesses[-1] - min(excesses), self.entropy(pulses, attacks[-1])
        return Verdict(margin, (margin + sacrifice) / entropy if entropy > 0 else np.inf)

    def intercept_resend(self, pulses, rows, bobs):
        """She projects on each of `rows`, and sends the best state of a few photons."""
        scores, moves = np.tensordot(pulses.weights, self._scores, 1), []
        povms = [np.array([bob.povm(n) for bob in bobs]) for n in range(self._most_resent + 1)]
        for row in rows:
            coefficients = np.einsum("i,xij,j->x", row, pulses.states, row.conj()).real @ scores
            options = []
            for photons, povm in enumerate(povms):
                values, vectors = np.linalg.eigh(np.einsum("y,byij->bij", coefficients, povm))
                best = values[:, -1].argmax()
                kraus = np.outer(vectors[best, :, -1], row)[None]
                options.append((values[best, -1], Move(kraus, photons, bobs[best])))
            if pulses.photons is not None:  # she may remain in doubt about the key
                options = [(-self.excess(pulses, [move]), move) for _, move in options]
            moves.append(max(options, key=lambda option: option[0])[1])
        return moves

    def probing(self, pulses, bobs):
        """She filters one photon and entangles it with a probe. Any other photon she keeps."""
        others = np.eye(2 ** (pulses.photons - 1))

        def moves(numbers, bob):
            (turn, dimming), probe = numbers[:2], numbers[2:].reshape(-1, 2)
            cos, sin = np.cos(turn), np.sin(turn)
            axes = np.array([[cos, sin], [-sin, cos]])
            u, _, v = np.linalg.svd(probe, full_matrices=False)
            passed = (u @ v @ axes.T * [1, np.cos(dimming)] @ axes).reshape(-1, 2, 2)
            blocked = np.sin(dimming) * axes[1].reshape(1, 1, 2)
            return [
                Move(np.kron(others[:, None], passed), 1, bob),
                Move(np.kron(others[:, None], blocked), 0, bob),
            ]

        numbers = np.random.default_rng(0).normal(0, 0.1, 18) + np.r_[0, 0, 1, 0, 0, 1, [0] * 12]
        scale = max(pulses.weights.max(), 1e-9)
        bob = min(bobs, key=lambda bob: self.excess(pulses, [splitting(pulses.photons, bob)]))
        numbers = minimize(
            lambda at: self.excess(pulses, moves(at, bob)) / scale, numbers, options={"maxiter": 25}
        ).x
        return min((moves(numbers, bob) for bob in bobs), key=partial(self.excess, pulses))


def _bases(pulses):
    """Her measurements: of the label, or of each photon in Z, X or halfway between them."""
    if not pulses.photons:
        return [np.eye(pulses.states.shape[-1])]
    turns = [(np.cos(angle), np.sin(angle)) for angle in np.pi / 8 * np.arange(4)]
    return [copies(np.array([[c, s], [-s, c]]), pulses.photons) for c, s in turns]
