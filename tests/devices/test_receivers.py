"""Each receiver's operators, forecast and cross-click bound, against enumerated photons."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls
from scipy.stats import poisson

from qkdrate import InputError, key_rate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.schema.parameters import start_values
from tests.devices.laboratory import (
    BB84,
    THREE_STATE,
    TIME_BIN,
    Bob,
    basis,
    copies,
    operator_of,
    random_receiver,
    settings_of,
    with_efficiencies,
)

PASSIVE = {
    "bb84": BB84,
    "time-bin": TIME_BIN,
    "unequal": with_efficiencies(BB84, (0.8, 0.6), (0.3, 0)),
    "random": random_receiver(1),
    "random-three-arms": random_receiver(2, (2, 2, 2)),
    "random-wide": random_receiver(3, (3, 3)),
}
RECEIVERS = [pytest.param(protocol, "passive", id=name) for name, protocol in PASSIVE.items()] + [
    pytest.param(BB84, "active", id="active"),
    pytest.param(with_efficiencies(THREE_STATE, (0.4, 0.4), (0.4, 0.4)), "active", id="dim-active"),
]
each_passive = pytest.mark.parametrize("protocol", PASSIVE.values(), ids=PASSIVE)
DARK = 0.03


def described(protocol, detection="passive", **keys):
    settings = settings_of(protocol, detection=detection, **{"source": "poisson"} | keys)
    return forecast_of(settings, start_values(settings.parameters()))


def without_common_loss(protocol, detection="passive", efficiency=1.0, dark=0.0):
    best = np.linalg.eigvalsh(Bob(protocol).click_operators().sum(axis=0))[-1]
    return Bob(protocol, detection, np.divide(efficiency, best), dark)


def least_cross(bob, photons):
    return np.linalg.eigvalsh(bob.povm(photons)[bob.results.index("cross")])[0]


def flags_of(round_):
    return np.array([s.povm.real.ravel() for s in round_.sectors if s.key_povm is None])


@pytest.mark.parametrize(("protocol", "detection"), RECEIVERS)
def test_operators_on_vacuum_and_one_photon(protocol, detection):
    round_ = described(protocol, detection, dark_count_probability=DARK).round
    bob = without_common_loss(protocol, detection, dark=DARK if detection == "passive" else 0)
    announcements = tuple(cell.public[-1] for cell in round_.labels.cells[-1])
    assert (round_.labels.columns, announcements) == (bob.results, bob.announcements)
    for photons in (0, 1):
        assert round_.sectors[photons].povm == pytest.approx(bob.povm(photons), abs=1e-13)


@pytest.mark.parametrize(("protocol", "detection"), RECEIVERS)
@pytest.mark.parametrize("source", ["poisson", "sub-poisson"])
def test_forecast_of_pulses(protocol, detection, source):
    """Five photons or more are in 3e-11 of the laser's pulses."""
    keys, law = {"intensities": [0.02]}, poisson.pmf(range(5), 0.02)
    if source == "sub-poisson":
        keys, law = {"intensities": [0.6], "g2": 0.5}, [0.49, 0.42, 0.09]
    link = {"loss_db": 1, "detector_efficiency": 0.9, "qber": 0.04, "dark_count_probability": DARK}
    forecast = described(protocol, detection, source=source, statistics="all", **keys, **link)
    bob = Bob(protocol, detection, 0.9 * 10**-0.1, DARK)
    for row, results in zip(forecast.round.labels.rows, forecast.results, strict=True):
        state = 0.92 * operator_of(protocol["signals"][row.signal]) + 0.04 * np.eye(2)
        expected = sum(
            weight * np.einsum("yab,ba->y", bob.povm(n), copies(state, n)).real
            for n, weight in enumerate(law)
        )
        assert results == pytest.approx(expected, abs=5e-11, rel=0)


@each_passive
@pytest.mark.parametrize("mismatch", [0, 0.2])
def test_cross_click_bound_holds_for_every_state(protocol, mismatch):
    flags = flags_of(described(protocol, efficiency_mismatch=mismatch).round)
    bound, rng = flags[:, -2].min(), np.random.default_rng(0)
    count = flags.shape[1] - 2
    for efficiency, dark in [
        (1 - mismatch, 0),
        (rng.uniform(1 - mismatch, 1, count), rng.uniform(0, DARK, count)),
    ]:
        bob = without_common_loss(protocol, "passive", efficiency, dark)
        assert min(least_cross(bob, photons) for photons in (2, 3, 4)) >= bound - 1e-13
    # The flags give every distribution with that many cross clicks.
    assert flags == pytest.approx(np.eye(count + 2) * (1 - bound) + np.eye(count + 2)[-2] * bound)


@pytest.mark.parametrize("mismatch", [0, 0.2])
def test_two_photons_reach_the_cross_click_bound_of_bb84(mismatch):
    flags = flags_of(described(BB84, efficiency_mismatch=mismatch).round)
    reached = least_cross(Bob(BB84, "passive", 1 - mismatch), 2)
    assert flags[:, -2].min() == pytest.approx(reached)


def mixture(sectors, povm):
    """`povm`, rebuilt from those of the sectors with weights that are not negative."""
    corners = np.array([s.povm.ravel() for s in sectors if s.povm.shape == povm.shape])
    flat = np.c_[corners.real, corners.imag].T
    weights, residual = nnls(flat, np.r_[povm.real.ravel(), povm.imag.ravel()])
    assert residual < 1e-10
    return (weights @ corners).reshape(povm.shape)


@pytest.mark.parametrize("name", ["bb84", "time-bin", "random"])
@pytest.mark.parametrize("mismatch", [0, 0.2])
def test_detectors_within_their_bounds_are_mixtures_of_the_sectors(name, mismatch):
    protocol, rng = PASSIVE[name], np.random.default_rng(4)
    flaws = {"dark_counts": "bounded", "dark_count_probability": DARK}
    round_ = described(protocol, **flaws, efficiency_mismatch=mismatch).round
    sectors, count = (
        [s for s in round_.sectors if s.key_povm is not None],
        len(round_.labels.columns) - 2,
    )

    for share in (np.zeros(count), np.ones(count), *rng.uniform(size=(3, count))):
        efficiency = 1 - mismatch * rng.permutation(share)
        bob = without_common_loss(protocol, "passive", efficiency, DARK * share)
        mixture(sectors, bob.povm(0))
        if mismatch:  # what the known share leaves of one photon's operators must be positive
            clean = mixture(sectors, without_common_loss(protocol, "passive", efficiency).povm(1))
            rest = bob.povm(1) - (1 - sectors[-1].unknown_share) * clean
            assert np.linalg.eigvalsh(rest).min() > -1e-10
        else:
            mixture(sectors, bob.povm(1))


def squashes(protocol, photons, dark=0.0):
    """Whether a qubit or the vacuum can imitate the extreme states of several photons."""
    real, ideal = Bob(protocol, dark=dark), Bob(protocol)
    circle = np.linspace(0, np.pi, 720, endpoint=False)
    qubits = np.c_[np.cos(circle), np.sin(circle)]
    imitations = np.c_[
        np.einsum("ka,yab,kb->yk", qubits, ideal.povm(1), qubits), ideal.povm(0)[:, 0]
    ]
    for coefficients in np.random.default_rng(5).normal(size=(12, len(real.results))):
        state = np.linalg.eigh(np.tensordot(coefficients, real.povm(photons), 1))[1][:, -1]
        seen = real.povm(photons) @ state @ state
        # The slack covers the gaps between the sampled qubits.
        limits = np.r_[imitations, -imitations], np.r_[seen, -seen] + 1e-5
        if not linprog(np.zeros(len(circle) + 1), *limits).success:
            return False
    return True


def with_x_at(angle):
    cos, sin = np.cos(angle), np.sin(angle)
    outcomes = [{"name": "X0", "state": [cos, sin]}, {"name": "X1", "state": [sin, -cos]}]
    return BB84 | {"measurements": [basis("Z", 0.7), basis("X", 0.3) | {"outcomes": outcomes}]}


def test_a_qubit_imitates_any_light_in_the_admitted_active_receiver():
    assert all(squashes(BB84, n, DARK) for n in range(5))


@pytest.mark.parametrize(
    "protocol",
    [
        with_x_at(0.6),
        with_efficiencies(BB84, (1, 0.8), (1, 0.8)),
        with_efficiencies(BB84, (1, 1), (0.8, 0.8)),
        with_efficiencies(BB84, (1, 1), (1, 0)),
    ],
    ids=["biased-bases", "unequal-bits", "unequal-bases", "one-port"],
)
def test_active_receivers_that_no_qubit_imitates_are_refused(protocol):
    assert not all(squashes(protocol, photons) for photons in (2, 3))
    with pytest.raises(InputError, match="squashing map"):
        key_rate(settings_of(protocol, source="poisson"))


@pytest.mark.parametrize("z", [(0.5, 0.5), (0.5, 0.4)])
@pytest.mark.parametrize("x", [(1, 1), (0.2, 0.2)])
def test_rare_tests_give_the_limit_of_the_rate_with_unequal_detectors(z, x):
    protocol = BB84 | {"measurements": [basis("Z", "1 - gamma", z), basis("X", "gamma", x)]}
    free, rare = (
        key_rate(settings_of(protocol, gamma=gamma, loss_db=10, qber=0.05)).key_rate
        for gamma in (None, 1e-4)
    )
    assert free == pytest.approx(rare, rel=1e-3)


@pytest.mark.parametrize("keys", [{}, {"source": "poisson"}], ids=["single", "poisson"])
def test_a_common_efficiency_may_be_written_on_the_outcomes(keys):
    keys = keys | {"loss_db": 20, "dark_count_probability": 1e-5}
    on_outcomes = key_rate(settings_of(with_efficiencies(BB84, (0.1, 0.1), (0.1, 0.1)), **keys))
    in_channel = key_rate(settings_of(BB84, detector_efficiency=0.1, **keys))
    assert on_outcomes.sifted_qber == pytest.approx(in_channel.sifted_qber)
    assert on_outcomes.key_rate == pytest.approx(in_channel.key_rate, rel=1e-4)
