"""No explicit attack falls below a bound, and each breaks the bound that ignores its flaw."""

from itertools import product

import numpy as np
import pytest
import yaml
from scipy.optimize import minimize
from scipy.special import entr

from qkdrate import Settings, key_rate
from tests.devices.eavesdropper import (
    ROUNDING,
    Eve,
    Move,
    Pulses,
    emitted,
    key_entropy,
    poisson_law,
    results_of,
)
from tests.devices.laboratory import (
    BB84,
    THREE_STATE,
    TIME_BIN,
    Bob,
    basis,
    operator_of,
    random_receiver,
    settings_of,
    with_efficiencies,
)
from tests.support import ROOT

MEANS = np.array([0.5, 0.15, 0.01])
LINK = {"loss_db": 10, "qber": 0.02}
LASER = {"source": "poisson", "intensities": tuple(MEANS)}
PASSIVE = {"detection": "passive"}
EVERY_INTENSITY = {
    "intensity_probabilities": (0.6, 0.3, 0.1),
    "generation_intensity_probabilities": "same",
    "key_photon_numbers": (0, 1),
}
BROKEN = -1e-5  # bits a round, far beyond rounding


def eve_against(protocol, **keys):
    return Eve(protocol, settings_of(protocol, **LINK | keys))


def assert_holds(eve, source, bobs, within=np.inf):
    """An attack that lets photons pass must come `within` that share of the bound."""
    margin, slack = eve.attack(source, bobs)
    assert margin > -ROUNDING
    assert slack <= within


@pytest.mark.parametrize(
    ("protocol", "keys"),
    [
        pytest.param(BB84, {}, id="bb84"),
        pytest.param(BB84, {"key_photon_numbers": (0, 1, 2)}, id="two-photon-key"),
        pytest.param(BB84, EVERY_INTENSITY | {"statistics": "sifted"}, id="sifted"),
        pytest.param(BB84, PASSIVE | EVERY_INTENSITY | {"statistics": "sifted"}, id="passive"),
        pytest.param(
            THREE_STATE, {"generation_intensity_probabilities": (0.2, 0.8, 0)}, id="three"
        ),
        pytest.param(THREE_STATE, PASSIVE | EVERY_INTENSITY | {"statistics": "all"}, id="all"),
        pytest.param(TIME_BIN, PASSIVE, id="time-bin"),
    ],
)
def test_attacks_on_laser_pulses_reach_the_bound_and_never_pass_it(protocol, keys):
    readable = max(keys.get("key_photon_numbers", [1])) + 1
    source, bob = (
        emitted(protocol, poisson_law(MEANS), readable),
        Bob(protocol, keys.get("detection")),
    )
    assert_holds(eve_against(protocol, **LASER, **keys), source, [bob], within=1e-4)


def with_random_tests(seed):
    """Four signals are tested, with a random lossy POVM in place of the X basis."""
    signals = [signal | {"test": 0.25} for signal in BB84["signals"]]
    tests = random_receiver(seed)["measurements"][1] | {"probability": 0.5}
    return BB84 | {"signals": signals, "measurements": [basis("Z", 0.5, (0.9, 0.7)), tests]}


@pytest.mark.parametrize(
    "protocol",
    [with_efficiencies(THREE_STATE, (0.5, 0.3), (0.8, 0.6)), with_random_tests(1)],
    ids=["unequal", "random"],
)
@pytest.mark.parametrize("keys", [{}, LASER | PASSIVE], ids=["single", "laser"])
def test_attacks_on_lossy_receivers(protocol, keys):
    """Eve may also take away the loss that all detectors share."""
    best = np.linalg.eigvalsh(Bob(protocol).click_operators().sum(axis=0))[-1]
    bobs = [Bob(protocol, keys.get("detection"), gain) for gain in (1, 1 / best)]
    source = emitted(protocol, poisson_law(MEANS) if keys else [0, 1])
    assert_holds(eve_against(protocol, qber=0.005, **keys), source, bobs)


def test_photon_number_splitting_breaks_only_the_bound_of_a_perfect_source():
    """Eve reads no label here: she splits and measures real photons."""
    source, keys = emitted(BB84, [0.72, 0.26, 0.02], readable=3), {"intensities": [0.3]}
    honest, perfect = (
        eve_against(BB84, source="sub-poisson", g2=g2, **keys) for g2 in (0.04 / 0.09, 0)
    )
    assert_holds(honest, source, [Bob(BB84)])
    assert perfect.attack(source, [Bob(BB84)]).margin < BROKEN


def dot_law(mean, g2, most):
    """Pulses of 0, 1 or `most` photons with this mean and g²(0)."""
    law = np.zeros(most + 1)
    law[most] = g2 * mean**2 / (most * (most - 1))
    law[1] = mean - most * law[most]
    law[0] = 1 - law.sum()
    return law


@pytest.mark.parametrize("detection", ["active", "passive"])
def test_any_photon_statistics_with_no_greater_mean_and_g2(detection):
    keys = {"source": "sub-poisson", "intensities": [0.3], "g2": 0.2, "detection": detection}
    keys["key_photon_numbers"], bobs = (0, 1), [Bob(BB84, detection)]
    exact, tolerant = (eve_against(BB84, **keys, intensity_tolerance=d) for d in (0, 0.1))
    for law in (dot_law(0.3, 0.2, 2), dot_law(0.3, 0.2, 4), dot_law(0.2, 0.1, 3)):
        assert_holds(exact, emitted(BB84, law), bobs)
    brighter = emitted(BB84, dot_law(0.33, 0.2, 2))
    assert_holds(tolerant, brighter, bobs, within=1e-4)
    assert exact.attack(brighter, bobs).margin < BROKEN


@pytest.mark.parametrize(
    ("means", "keys"),
    [((0.5, 0.15), EVERY_INTENSITY | {"statistics": "sifted"}), ((0.98, 0.1), PASSIVE)],
    ids=["sifted", "peak-within-the-interval"],
)
def test_intensities_anywhere_in_their_intervals(means, keys):
    """The bound is affine, so it then holds too if they change from round to round."""
    keys = keys | {"source": "poisson", "intensities": (*means, 0), "qber": 0.01}
    exact, tolerant = (eve_against(BB84, **keys, intensity_tolerance=d) for d in (0, 0.05))
    factors = [*product((0.95, 1.05), repeat=2), (1.02, 0.99)]
    sources = [emitted(BB84, poisson_law([*np.multiply(means, f), 0])) for f in factors]
    bobs = [Bob(BB84, keys.get("detection"))]
    margins, slacks = np.array([tolerant.attack(source, bobs) for source in sources]).T
    assert margins.min() > -ROUNDING
    assert slacks.min() < 1e-3
    assert exact.attack(sources[1], bobs).margin < BROKEN


@pytest.mark.parametrize("protocol", [BB84, THREE_STATE], ids=["bb84", "three-state"])
def test_time_shift_attack(protocol):
    """Each arrival time leaves any of the detectors at 80% of its efficiency."""
    bobs = [Bob(protocol, "passive", times) for times in product((1, 0.8), repeat=4)]
    source = emitted(protocol, poisson_law(MEANS))
    equal, mismatched = (
        eve_against(protocol, **LASER, **PASSIVE, efficiency_mismatch=d) for d in (0, 0.2)
    )
    assert_holds(mismatched, source, bobs, within=1e-2)
    assert equal.attack(source, bobs).margin < BROKEN


def test_detectors_darker_than_stated():
    keys = LASER | PASSIVE | {"dark_count_probability": 1e-4, "key_photon_numbers": (0, 1)}
    bobs = [Bob(BB84, "passive", dark=darks) for darks in product((1e-4, 0), repeat=4)]
    source = emitted(BB84, poisson_law(MEANS))
    trusted, bounded = (eve_against(BB84, **keys, dark_counts=d) for d in ("trusted", "bounded"))
    assert_holds(bounded, source, bobs, within=1e-2)
    assert_holds(trusted, source, bobs[:1], within=1e-2)
    assert trusted.attack(source, bobs).margin < BROKEN


@pytest.mark.parametrize("keys", [{}, LASER, LASER | PASSIVE], ids=["single", "laser", "passive"])
def test_eve_reads_the_leaked_pulses(keys):
    source = emitted(BB84, poisson_law(MEANS) if keys else [0, 1], leak=0.003)
    bobs = [Bob(BB84, keys.get("detection"))]
    tight, leaky = (eve_against(BB84, **keys, leak_probability=t) for t in (0, 0.003))
    assert_holds(leaky, source, bobs, within=1e-4)
    assert tight.attack(source, bobs).margin < BROKEN


def test_a_leak_that_depends_on_the_photon_number():
    """Only single photons leak here: 1% of them."""
    law = poisson_law(MEANS)
    leaked, law[1] = 0.01 * law[1], 0.99 * law[1]
    source = emitted(BB84, law)
    source += [Pulses(weights, source[-1].states) for weights in np.diag(leaked)]
    eve = eve_against(BB84, **LASER, leak_probability=0.01, loss_db=1)
    assert_holds(eve, source, [Bob(BB84)])


def noisy(protocol, noise):
    signals = [
        {key: value for key, value in signal.items() if key != "state"}
        | {"matrix": ((1 - 2 * noise) * operator_of(signal) + noise * np.eye(2)).tolist()}
        for signal in protocol["signals"]
    ]
    return protocol | {"signals": signals}


@pytest.mark.parametrize("keys", [{}, LASER], ids=["single", "laser"])
def test_a_density_matrix_is_exact_and_not_a_bound(keys):
    protocol, law = noisy(BB84, 0.02), poisson_law(MEANS) if keys else [0, 1]
    eve = eve_against(protocol, **keys)
    assert_holds(eve, emitted(protocol, law), [Bob(BB84)], within=1e-4)
    assert eve.attack(emitted(BB84, law), [Bob(BB84)]).margin < BROKEN


@pytest.mark.parametrize("analysis", ["asymptotic", "geat", "renyi"])
def test_all_flaws_at_once(analysis):
    protocol = noisy(with_efficiencies(THREE_STATE, (1, 0.9), (0.8, 1)), 0.005)
    rng = np.random.default_rng(6)
    flaws = {"intensity_tolerance": 0.03, "leak_probability": 1e-4, "efficiency_mismatch": 0.05}
    flaws |= {"dark_counts": "bounded", "dark_count_probability": 1e-5, "statistics": "all"}
    keys = LASER | PASSIVE | EVERY_INTENSITY | {"intensities": (0.5, 0.15, 0)}
    if analysis != "asymptotic":
        keys |= {"rounds": 10**17, "alpha_minus_1": 1e-8, "acceptance": "unique"}
    eve = eve_against(protocol, analysis=analysis, **keys, **flaws)
    bobs = [
        Bob(protocol, "passive", efficiency, 1e-5 * rng.integers(2, size=4))
        for efficiency in product((1, 0.95), repeat=4)
    ]
    assert_holds(
        eve, emitted(protocol, poisson_law((0.485, 0.1545, 0)), leak=1e-4), bobs, within=1e-2
    )


def b92_attack(loss_db):
    """The key left by the best attack found that looks just like a lossy channel."""
    cos, sin = np.cos(np.pi / 8), np.sin(np.pi / 8)
    sent, excluded = [[cos, sin], [cos, -sin]], [[sin, cos], [sin, -cos]]
    states = np.array([0.98 * np.outer(state, state) + 0.01 * np.eye(2) for state in sent])
    measurements = [
        {
            "name": f"m{bit}",
            "probability": 0.5,
            "outcomes": [
                {"name": f"bit{bit}", "state": excluded[bit], "announce": "conclusive"},
                {"name": f"maybe{bit}", "state": sent[1 - bit]},
            ],
        }
        for bit in (0, 1)
    ]
    signals = [{"announce": "sent", "key": bit, "generation": 0.5} for bit in (0, 1)]
    protocol = {"signals": signals, "measurements": measurements, "keep": [["sent", "conclusive"]]}
    bob, survival = Bob(protocol), 10 ** (-loss_db / 10)
    honest = results_of(states, Move(np.eye(2)[None], 1, bob))

    def move(numbers):
        """Scaled by the survival. The photons that these operators leave over are lost."""
        return Move(numbers.reshape(4, 2, 2), 1, bob)

    def misfit(numbers):
        return (results_of(states, move(numbers)) - honest)[:, :3].ravel()

    def room(numbers):
        return 1 - survival * np.linalg.norm(numbers.reshape(-1, 2), 2) ** 2

    found = minimize(
        lambda numbers: 10 * key_entropy(protocol, states, move(numbers)),
        np.random.default_rng(7).normal(0, 0.2, 16) + np.r_[1, 0, 0, 1, [0] * 12],
        constraints=[{"type": "eq", "fun": misfit}, {"type": "ineq", "fun": room}],
        method="SLSQP",
        options={"ftol": 1e-9, "maxiter": 300},
    )
    assert np.abs(misfit(found.x)).max() < 1e-9
    assert room(found.x) > -1e-9
    joint = honest[:, [0, 2]] / 2
    correction = (entr(joint).sum() - entr(joint.sum(axis=0)).sum()) / np.log(2)
    return survival * (found.fun / 10 - correction)


def noisy_b92(loss_db):
    custom = yaml.safe_load((ROOT / "tests/data/noisy-b92.yaml").read_text())
    keys = {"analysis": "asymptotic", "f_ec": 1, "loss_db": loss_db}
    return key_rate(Settings(custom.pop("protocol"), custom=custom, **keys))


def test_an_attack_on_noisy_b92_meets_its_rate():
    proved, attacked = noisy_b92(3).key_rate, b92_attack(3)
    assert proved == pytest.approx(0.025748, abs=1e-6)
    assert proved - 1e-8 < attacked < proved * (1 + 1e-3)


def test_an_attack_on_noisy_b92_leaves_no_key_at_10_db():
    assert b92_attack(10) < 0
    assert noisy_b92(10).status == "no-key"
