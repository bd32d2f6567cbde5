"""No explicit attack falls below a certified bound, however early the solver is stopped."""

import math
from dataclasses import replace

import numpy as np
import pytest

from qkdrate import key_rate
from qkdrate.errors import NumericalError
from qkdrate.methods.asymptotic.bound import least_entropy
from qkdrate.methods.finite.bound import Candidate
from qkdrate.methods.geat.surrogate import NewtonSolver
from qkdrate.solver import newton
from qkdrate.solver.attack import Attack
from qkdrate.solver.certified import certified_linear_minimum, certified_minimum, dual_point
from qkdrate.solver.objective import Entropy, Objective
from qkdrate.solver.settings import DEFAULT_SETTINGS, SolverSettings
from tests.physics import binary_entropy, gaussian, isometry, point
from tests.solver.models import method_of

GAMMA, ORDER = 0.1, 3e-6
PROTOCOLS = {
    "qubit": ("qubit-bb84", {}),
    "six-state": ("six-state", {}),
    "b92": ("b92", {}),
    "decoy": ("decoy-bb84", {}),
    "passive": ("decoy-bb84", {"detection": "passive", "key_photon_numbers": [0, 1, 2]}),
}
ANALYSES = [
    {"analysis": "geat"},
    {"analysis": "geat", "tradeoff": "surrogate"},
    {"analysis": "renyi"},
    {"analysis": "renyi-vn"},
]


def posed(name, **keys):
    config, extra = PROTOCOLS[name]
    fixed = {"loss_db": 3, "rounds": 1e9, "gamma": GAMMA, "alpha_minus_1": ORDER}
    settings = point(config, "depolarizing", **(fixed | extra | keys))
    method, values = method_of(settings)
    return settings, method.problem(values)


def solved(settings, max_steps=DEFAULT_SETTINGS.max_iterations):
    """The bound, and the solver's last candidate."""
    method, values = method_of(settings)
    bound = method.bound(method.problem(values), settings.alpha_minus_1)
    if settings.tradeoff == "surrogate":
        solver = NewtonSolver(SolverSettings(max_iterations=max_steps))
        return bound, solver.minimise(bound, solver.crossover(bound))[-1]
    saddle = method.saddle_problem(values)
    last = newton.solve(saddle, SolverSettings(max_iterations=max_steps)).iterates[-1]
    return bound, Candidate(saddle.tradeoff(last.variables), last.attack, last.point)


def choi(kraus_operators):
    vectors = np.array([operator.T.ravel() for operator in kraus_operators])
    return vectors.T @ vectors.conj()


def random_channel(rng, model, input_size):
    sizes, rank = model.branch_sizes, rng.integers(2, 5)
    kraus = isometry(rng, rank * sum(sizes), input_size, real=not model.is_complex)
    parts = np.split(kraus.reshape(rank, sum(sizes), input_size), np.cumsum(sizes)[:-1], axis=1)
    return tuple(choi(part) for part in parts)


def random_attack(rng, model):
    blocks = tuple(random_channel(rng, model, block.input_size) for block in model.choi_blocks)
    states = [random_channel(rng, model, 1) for _ in range(model.state_count)]
    shapes = [(-1, size, size) for size in model.branch_sizes]
    by_sector = (np.reshape([s[i] for s in states], shape) for i, shape in enumerate(shapes))
    return model.attack(blocks, tuple(by_sector))


def mixture(first, second, share):
    def mixed(left, right):
        return tuple((1 - share) * a + share * b for a, b in zip(left, right, strict=True))

    blocks = tuple(mixed(a, b) for a, b in zip(first.choi, second.choi, strict=True))
    return Attack(blocks, mixed(first.states, second.states))


def qubit_attack(model, kraus_operators, survival):
    """That channel on single photons, and nothing for Bob otherwise."""
    idle = model.uniform_attack(0.0)
    single = ((1 - survival) * np.eye(2), survival * choi(kraus_operators))
    return replace(idle, choi=(single,))


def intercept_resend(model, angle, survival):
    basis = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    return qubit_attack(model, [np.outer(state, state) for state in basis], survival)


def photon_number_splitting(model, survival):
    """Eve keeps one photon of each larger pulse, and sends Bob a perfect copy without loss."""
    attack = qubit_attack(model, [np.eye(2)], survival)
    idle, sent = (stack.copy() for stack in attack.states)
    for block, weights in enumerate(model.state_weights[0, 1:], 1):  # the first is the vacuum
        sign = 1 if weights[::2].any() else -1
        idle[block], sent[block] = 0, np.array([[1, sign], [sign, 1]]) / 2
    return replace(attack, states=(idle, sent))


def attacks_on(name, model, best):
    rng = np.random.default_rng(7)
    attacks = [random_attack(rng, model) for _ in range(4)]
    if name != "passive":
        attacks += [intercept_resend(model, angle, 0.5) for angle in (0, math.pi / 8, math.pi / 4)]
    if name == "decoy":
        attacks += [photon_number_splitting(model, survival) for survival in (0, 0.2)]
    return attacks + [mixture(best, other, 1e-4) for other in attacks] + [best]


def entropy_of(model, attack):
    coefficients = np.zeros(len(model.idle_probabilities))
    return Objective(model, Entropy(), coefficients).value_at(attack)


def test_explicit_attacks_have_their_known_effects():
    model = posed("qubit")[1].model
    measured_in_z = intercept_resend(model, 0, 0.5)
    table = model.table(model.probabilities(measured_in_z))
    assert table[0, 2] == pytest.approx(table[0, 3])  # X0 and X1 are equally likely
    assert entropy_of(model, measured_in_z) == pytest.approx(0, abs=1e-12)
    dephasing = qubit_attack(model, [0.9**0.5 * np.eye(2), 0.1**0.5 * np.diag([1, -1])], 0.5)
    expected = (1 - GAMMA) ** 2 * 0.5 * (1 - binary_entropy(0.1))
    assert entropy_of(model, dephasing) == pytest.approx(expected)

    model = posed("decoy")[1].model
    splitting = photon_number_splitting(model, 0)
    signal = model.table(model.probabilities(splitting))[0] * 6 / GAMMA
    assert 1 - signal[-1] == pytest.approx(1 - 1.9 * math.exp(-0.9))
    assert signal[3] == pytest.approx(0, abs=1e-15)
    assert entropy_of(model, splitting) == 0


@pytest.mark.parametrize("keys", ANALYSES, ids=lambda keys: "-".join(keys.values()))
@pytest.mark.parametrize("name", PROTOCOLS)
def test_no_attack_beats_the_certified_minimum(name, keys):
    settings, problem = posed(name, **keys)
    bound, converged = solved(settings)
    attacks = attacks_on(name, problem.model, converged.attack)
    early = [solved(settings, steps)[1] for steps in (0, 2, 5)]
    for candidate in (*early, converged):
        objective = bound.objective(candidate.tradeoff)
        minimum = certified_minimum(objective, candidate.point)
        lowest = min(objective.value_at(attack) for attack in (*attacks, candidate.attack))
        assert minimum <= lowest
        f = candidate.tradeoff.values
        cheapest = min(f @ problem.model.probabilities(attack) for attack in attacks)
        assert certified_linear_minimum(problem.model, f) <= cheapest
    assert lowest - minimum < 1e-5 * problem.scale


@pytest.mark.parametrize("tradeoff", ["exact", "surrogate"])
@pytest.mark.parametrize("name", ["qubit", "decoy"])
def test_key_length_is_that_of_the_theorem_as_printed(name, tradeoff):
    """Theorem 1 with its true variance, minimised over a list of attacks, is an upper bound."""
    settings, problem = posed(name, tradeoff=tradeoff, acceptance="unique")
    _, candidate = solved(settings)
    f, model, n, alpha = candidate.tradeoff.values, problem.model, settings.rounds, 1 + ORDER
    ratio = (alpha - 1) / (2 - alpha)

    def t_alpha(attack):
        p = model.probabilities(attack)
        v = (math.log2(5) + math.sqrt(2 + p @ f**2 - (p @ f) ** 2)) ** 2
        return entropy_of(model, attack) - f @ p - ratio * math.log(2) / 2 * v

    exponent = 1 + f.max() - certified_linear_minimum(model, f)
    k = (2 - alpha) ** 3 / (6 * (3 - 2 * alpha) ** 3 * math.log(2)) * 2 ** (ratio * exponent)
    k *= np.logaddexp(exponent * math.log(2), 2) ** 3
    eps_pa = alpha / (2 * alpha - 1) * settings.eps_secure
    length = n * (f @ problem.honest + min(map(t_alpha, attacks_on(name, model, candidate.attack))))
    length -= n * ratio**2 * k + n * 1.16 * (1 - GAMMA) ** 2 * binary_entropy_of_errors(name)
    length += math.log2(settings.eps_secure - eps_pa) + alpha / ORDER * math.log2(eps_pa) + 2
    assert length * (1 - 1e-5) < key_rate(settings).key_length <= length


def binary_entropy_of_errors(name):
    """P(click) · h(error rate), at 3 dB and 1% depolarisation."""
    eta = 10**-0.3
    if name == "qubit":
        return eta * binary_entropy(0.005)
    right, wrong = (1 - math.exp(-0.9 * eta * share) for share in (0.995, 0.005))
    click = 1 - (1 - right) * (1 - wrong)
    return click * binary_entropy(wrong * (1 - right / 2) / click)


def test_arbitrary_points_and_multipliers_give_valid_bounds():
    bound, best = solved(posed("six-state", analysis="renyi", alpha_minus_1=0.3)[0])
    rng = np.random.default_rng(5)
    objective = bound.objective(best.tradeoff)
    for size in np.geomspace(1e-9, 10, 12):
        matrices = [m + size * gaussian(rng, *m.shape) for m in best.point.choi[0]]
        multiplier = best.point.multipliers[0] + size * gaussian(rng, 2, 2)
        minimum = certified_minimum(objective, dual_point([matrices], [multiplier]))
        assert minimum <= objective.value_at(best.attack)


@pytest.mark.parametrize("steps", [0, 1, 3, 6])
def test_asymptotic_bound_holds_after_an_early_stop(steps):
    _, problem = posed("qubit")
    truth = problem.scale * (1 - binary_entropy(0.005))
    assert (
        0 <= least_entropy(problem, settings=SolverSettings(max_iterations=steps)).entropy <= truth
    )


def test_statistics_that_no_attack_explains_give_no_rate():
    _, problem = posed("qubit")
    impossible = problem.forecast.results.copy()
    impossible[0, [0, 2]] += np.array([-1, 1]) * impossible[0, 0] / 2  # Bob picks X far too often
    with pytest.raises(NumericalError, match="no attack"):
        least_entropy(replace(problem, forecast=replace(problem.forecast, results=impossible)))
