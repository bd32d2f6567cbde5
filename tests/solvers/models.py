"""Problems for the solver: those of settings, and a flawed passive link that is built by hand."""

import math
from itertools import product

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.solvers.attack import Attack, AttackModel, ChoiBlock
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.rates.problem import Problem

SIGNALS = np.array([[1, 0], [0, 1], [0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]])
PROJECTORS = SIGNALS[:, :, None] * SIGNALS[:, None, :]
SPLITTING = np.array([0.7, 0.7, 0.3, 0.3])  # the share of the light for Z0, Z1, X0 and X1
CROSS, QUIET = 4, 5
ERROR_RATE = 0.01


def proposer_of(settings):
    """The proposer, and the tuning at which the settings fix γ and ν."""
    tuning = Tuning({parameter.name: parameter.value for parameter in settings.parameters()})
    return settings.chosen_analysis.proposer(settings), tuning


def results(clicks):
    """The distribution of Bob's result, if detector i fires with probability `clicks[i]`."""
    found = np.zeros(6)
    for pattern in product([0, 1], repeat=4):
        odds = math.prod(p if fired else 1 - p for p, fired in zip(clicks, pattern, strict=True))
        if any(pattern[:2]) == any(pattern[2:]):
            found[CROSS if any(pattern) else QUIET] += odds
        else:
            found[:4] += odds * np.array(pattern) / sum(pattern)
    return found


def photon_povm(efficiencies, darks):
    detected = (SPLITTING * efficiencies)[:, None, None] * PROJECTORS
    povm = results(darks)[:, None, None] * (np.eye(2) - detected.sum(axis=0))
    for hit, operator in zip(np.eye(4), detected, strict=True):
        povm += results(np.maximum(hit, darks))[:, None, None] * operator
    return povm


def z_key_map(photons, povm):
    values, vectors = np.linalg.eigh(povm[0] + povm[1])
    if not values[0] > 0:
        return ()
    bob, eye = (vectors * np.sqrt(values)).T, np.eye(len(values))
    if photons == 0:
        return (KeyMap(bob, (np.array([eye, eye]) / 2**0.5,)),)
    pinches = np.eye(2 * len(eye)).reshape(2, len(eye), -1)
    return (KeyMap(np.kron(np.eye(2) / 2**0.5, bob), (pinches,)),)


def poisson(mean, photons):
    return np.exp(-mean) * mean**photons / math.factorial(photons)


def passive_link(
    loss_db=10.0,
    gamma=0.2,
    *,
    counted=False,
    tolerance=0.0,
    mismatch=0.0,
    bounded_darks=False,
    dark=1e-6,
    intensities=(0.5, 0.1, 0.01),
    cutoff=3,
    flawed_detectors=4,
):
    """Key comes from the vacuum and from single photons, at every intensity.

    The honest vacuum is the last one, so with `bounded_darks` it is not the idle one.
    """
    means, odds = np.array(intensities), np.array([0.6, 0.25, 0.15])
    flawed = np.arange(4) >= 4 - flawed_detectors

    def box(low, high):
        return [np.array(v) for v in product(*([low, high] if f else [high] for f in flawed))]

    darks = box(0.0, dark) if bounded_darks else [np.full(4, dark)]
    efficiencies = box(1 - mismatch, 1.0) if mismatch else [np.ones(4)]
    cross = 2 * SPLITTING[0] * SPLITTING[2] * (1 - mismatch) ** 2
    povms = [results(each)[:, None, None] for each in darks]
    povms += [photon_povm(each, darks[-1]) for each in efficiencies]
    keyed_povms = len(povms)
    povms += [((1 - cross) * flag + cross * np.eye(6)[CROSS])[:, None, None] for flag in np.eye(6)]

    # (intensity, signal, probability): tests send X, generation rounds send Z
    rows = [(i, x, gamma * odds[i] / 2) for i in range(3) for x in (2, 3)]
    if counted:
        rows += [(i, x, (1 - gamma) * odds[i] / 2) for i in range(3) for x in (0, 1)]
    intensity, signal, probabilities = map(np.array, zip(*rows, strict=True))
    outcome_of = np.arange(6 * len(rows)).reshape(-1, 6)
    if counted:  # a generation round announces its intensity and Bob's basis
        outcome_of[6:] = 36 + 4 * intensity[6:, None] + np.array([0, 0, 1, 1, 2, 3])
    keyed_outcomes = np.array([36, 40, 44] if counted else [36])

    signs = np.array(list(product([-1, 1], repeat=3)) if tolerance else [[0, 0, 0]])
    corners = means * (1 + tolerance * signs)
    blocks = []
    for photons in (0, 1):
        states = PROJECTORS[signal] if photons else np.ones((len(rows), 1, 1))
        key_maps = [z_key_map(photons, p) if i < keyed_povms else () for i, p in enumerate(povms)]
        shares = poisson(corners, photons) * odds
        shares = (shares if counted else shares.sum(axis=1, keepdims=True))[:, None]
        weights = poisson(corners, photons)[:, intensity] * probabilities
        by_povm = tuple(shares[:, : len(maps)] for maps in key_maps)
        blocks.append(ChoiBlock(states, weights, tuple(key_maps), by_povm))
    state_weights = [
        poisson(corners, n)[:, intensity] * (signal == x)
        for n in range(2, cutoff + 1)
        for x in set(signal)
    ]
    tails = sum(poisson(corners, n) for n in range(cutoff + 1, 40))[:, intensity]
    state_weights += [tails * row for row in np.eye(len(rows))]
    model = AttackModel(
        tuple(povms),
        tuple(product(range(len(povms)), range(len(corners)))),
        tuple(blocks),
        np.swapaxes(state_weights, 0, 1) * probabilities,
        probabilities,
        outcome_of,
        0.0 if counted else 1 - gamma,
        keyed_outcomes,
    )

    def honest(i, x):
        born = (1 - 2 * ERROR_RATE) * (SIGNALS @ SIGNALS[x]) ** 2 + ERROR_RATE
        light = means[i] * 10 ** (-loss_db / 10) * SPLITTING * born
        return results(dark - (1 - dark) * np.expm1(-light))

    table = np.array([weight * honest(i, x) for i, x, weight in rows])
    sifted = np.array([odds[i] * honest(i, 0)[:2] for i in range(3)])
    uncertainty = -(sifted * np.log2(sifted / sifted.sum(axis=1, keepdims=True))).sum()
    return Problem(model, table, sifted.sum(), uncertainty, 2, 1 - gamma, 1e10)


def random_attack(rng, model):
    """Each block is a random channel, which favours a few of the sectors."""

    def channel(inputs):
        factors = [rng.normal(size=(inputs * n,) * 2) for n in model.sector_sizes]
        matrices = [rng.random() ** 20 * factor @ factor.T for factor in factors]
        marginal = sum(
            np.einsum("aibi->ab", m.reshape(inputs, n, inputs, n))
            for m, n in zip(matrices, model.sector_sizes, strict=True)
        )
        repair = np.linalg.inv(np.linalg.cholesky(marginal))
        lifts = [np.kron(repair, np.eye(n)) for n in model.sector_sizes]
        return tuple(lift @ m @ lift.T for lift, m in zip(lifts, matrices, strict=True))

    states = [channel(1) for _ in range(model.state_count)]
    choi = tuple(channel(block.input_size) for block in model.choi_blocks)
    return Attack(choi, tuple(map(np.array, zip(*states, strict=True))))
