"""Problems for the solver: those of settings, and a flawed passive link that is built by hand."""

import math
from itertools import product

import numpy as np

from qkdrate.devices.round import Block, Cell, Labels, Round, Row, Sector
from qkdrate.forecast.honest import Forecast
from qkdrate.methods.problem import Problem
from qkdrate.schema.parameters import start_values

SIGNALS = np.array([[1, 0], [0, 1], [0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]])
PROJECTORS = SIGNALS[:, :, None] * SIGNALS[:, None, :]
SPLITTING = np.array([0.7, 0.7, 0.3, 0.3])  # the share of the light for Z0, Z1, X0 and X1
CROSS, QUIET = 4, 5
ERROR_RATE = 0.01


def method_of(settings):
    """The method, and the values at which the settings fix γ and ν."""
    values = start_values(settings.parameters())
    return settings.chosen_analysis.method(settings), values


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
    sectors = [Sector(povm := results(each)[:, None, None], povm) for each in darks]
    sectors += [Sector(povm := photon_povm(each, darks[-1]), povm) for each in efficiencies]
    flags = (1 - cross) * np.eye(6) + cross * np.eye(6)[CROSS]
    sectors += [Sector(flag[:, None, None]) for flag in flags]

    # (intensity, signal, probability): tests send X, generation rounds send Z
    rows = [(i, x, gamma * odds[i] / 2) for i in range(3) for x in (2, 3)]
    rows += [(i, x, (1 - gamma) * odds[i] / 2) for i in range(3) for x in (0, 1)]
    intensity, signal, probabilities = map(np.array, zip(*rows, strict=True))

    def cell(i, x, y):
        if x >= 2:
            return Cell(f"test {i} {x} {y}", (i, x, y))
        public = i, "ZZXXcn"[y]  # a generation round announces its intensity and Bob's basis
        return Cell(str(public) if counted else "generation", public, x if y < 2 else None, (i, y))

    labels = Labels(
        tuple(Row(f"{i} {x}", x >= 2, i, x) for i, x, _ in rows),
        tuple("012345"),
        tuple(tuple(cell(i, x, y) for y in range(6)) for i, x, _ in rows),
        QUIET,
        None if counted else "generation",
    )
    signs = np.array(list(product([-1, 1], repeat=3)) if tolerance else [[0, 0, 0]])
    corners = (means * (1 + tolerance * signs))[:, intensity]
    blocks = (
        Block(np.ones((4, 1, 1)), tuple(signal), poisson(corners, 0)),
        Block(PROJECTORS, tuple(signal), poisson(corners, 1)),
    )
    keyless = [poisson(corners, n) * (signal == x) for n in range(2, cutoff + 1) for x in range(4)]
    tails = sum(poisson(corners, n) for n in range(cutoff + 1, 40))
    keyless += [tails * row for row in np.eye(len(rows))]
    round_ = Round(labels, probabilities, blocks, np.swapaxes(keyless, 0, 1), tuple(sectors))

    def honest(i, x):
        born = (1 - 2 * ERROR_RATE) * (SIGNALS @ SIGNALS[x]) ** 2 + ERROR_RATE
        light = means[i] * 10 ** (-loss_db / 10) * SPLITTING * born
        return results(dark - (1 - dark) * np.expm1(-light))

    return Problem(Forecast(round_, np.array([honest(i, x) for i, x, _ in rows])), 1e10)


def random_attack(rng, model):
    """Each block is a random channel, which favours a few of the sectors."""

    def channel(inputs):
        factors = [rng.normal(size=(inputs * n,) * 2) for n in model.branch_sizes]
        matrices = [rng.random() ** 20 * factor @ factor.T for factor in factors]
        marginal = sum(
            np.einsum("aibi->ab", m.reshape(inputs, n, inputs, n))
            for m, n in zip(matrices, model.branch_sizes, strict=True)
        )
        repair = np.linalg.inv(np.linalg.cholesky(marginal))
        lifts = [np.kron(repair, np.eye(n)) for n in model.branch_sizes]
        return tuple(lift @ m @ lift.T for lift, m in zip(lifts, matrices, strict=True))

    states = [channel(1) for _ in range(model.state_count)]
    choi = tuple(channel(block.input_size) for block in model.choi_blocks)
    return model.attack(choi, tuple(map(np.array, zip(*states, strict=True))))
