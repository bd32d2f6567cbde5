"""Where protocols meet analyses."""

from qkdrate.devices.assembly import Tuning, describe
from qkdrate.devices.description import Description
from qkdrate.devices.honest import honest_distribution, kept_probability, key_uncertainty
from qkdrate.settings import Settings
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.reduction import attack_model


def pose(tests: Description, generation: Description | None = None, rounds: float = 0.0) -> Problem:
    """The problem of one protocol, or with generation rounds taken from another γ."""
    keyed = generation or tests
    return Problem(
        attack_model(tests, generation),
        honest_distribution(tests)[:-1].reshape(tests.honest_test.shape),
        float(kept_probability(keyed)),
        float(key_uncertainty(keyed)),
        keyed.key_alphabet_size,
        1 - keyed.gamma,
        rounds,
    )


def pose_at(settings: Settings, tuning: Tuning) -> Problem:
    return pose(describe(settings, tuning), rounds=float(settings.rounds))
