"""Sources, signals, optics and logs, each against its definition. Nothing is solved here."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy.stats import poisson

from qkdrate import ClaimError, InputError
from qkdrate.config.custom import Measurement, Outcome, Signal
from qkdrate.config.expression import evaluate
from qkdrate.devices.alphabet import alphabet, densities
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.optics import efficiency, measurement_probabilities, povm
from qkdrate.devices.presets import BB84, SIX_STATE
from qkdrate.devices.receivers import Receiver
from qkdrate.devices.receivers.active import Active
from qkdrate.devices.receivers.passive import Passive
from qkdrate.devices.setups import Setup
from qkdrate.devices.setups.prepare_and_measure import PrepareAndMeasure
from qkdrate.devices.sources import Source
from qkdrate.devices.sources.poisson import Poisson
from qkdrate.devices.sources.single import Single
from qkdrate.devices.sources.sub_poisson import SubPoisson
from qkdrate.devices.statistics import STATISTICS
from qkdrate.proof.balls import BALLS, precisely

LASER = Poisson((0.5, 0.1), (0.25, 0.75), (0.875, 0.125), cutoff=2)


def setup_of(protocol=BB84, source=LASER, receiver=None, statistics="tests", gamma=0.25, leak=0.0):
    receiver = receiver or Active()
    return PrepareAndMeasure(protocol, source, receiver, STATISTICS[statistics], gamma, leak)


@pytest.mark.parametrize("arithmetic", [FLOATS, BALLS], ids=["floats", "balls"])
@pytest.mark.parametrize("means", [(0.5, 0.1), (0.95, 0), (2.7, 1.1)])
def test_the_corners_of_a_laser_are_all_extremes_of_each_photon_number(means, arithmetic):
    """P(n) peaks at the mean n. Some of these intervals hold 1, or the cutoff of 3."""
    with precisely():
        source = replace(LASER, intensities=means, cutoff=3, tolerance=0.2)
        law = source.emission(arithmetic).law.astype(float)
    scan = np.outer(means, np.linspace(0.8, 1.2, 4001))
    for photons, found in enumerate(law.swapaxes(0, 1)):
        values = poisson.pmf(photons, scan) if photons <= 3 else poisson.sf(3, scan)
        ends = [sorted({row.min(), row.max()}) for row in values]
        assert found == pytest.approx(np.array(list(product(*ends))), abs=1e-8)


def test_the_tail_of_a_bright_laser_is_enclosed():
    with ctx.workprec(1000):
        law = Poisson((20.0,), (1.0,), (1.0,), cutoff=1).emission(BALLS).law
        assert law[0, -1, 0].overlaps(1 - 21 * arb(-20).exp())


@pytest.mark.parametrize(("mean", "most"), [(0.5, 0.6), (0.9, 1)])
def test_a_dot_has_the_greatest_mean_and_g2_that_are_allowed(mean, most):
    law = SubPoisson(mean, 0.1, tolerance=0.2).emission(FLOATS).law.ravel()
    assert (law.sum(), law[1:].sum(), 2 * law[2] / most**2) == pytest.approx((1, most, 0.1))


def test_eve_is_told_what_each_pulse_gives_away():
    """Her blocks are the vacuum, a pair with its signal, and all else with its intensity too."""
    round_ = setup_of(leak=0.125).round(FLOATS)
    means, in_tests = np.repeat(LASER.intensities, 2), round_.labels.is_counted
    vacuum, single, pair = (0.875 * poisson.pmf(n, means) for n in range(3))
    told = np.diag(0.125 + 0.875 * poisson.sf(2, means))
    blocks = np.array([vacuum, pair * [1, 0, 1, 0], pair * [0, 1, 0, 1], *told])
    assert round_.keyless[0][:, in_tests] == pytest.approx(blocks)
    assert round_.blocks[0].weights[0, in_tests] == pytest.approx(single)
    chosen = np.outer([0.25 * 0.25, 0.25 * 0.75, 0.75 * 0.875, 0.75 * 0.125], [0.5, 0.5])
    assert round_.probabilities == pytest.approx(chosen.ravel())


def test_a_generation_round_announces_both_bases_and_is_kept_if_they_agree():
    labels = setup_of(source=Single()).round(FLOATS).labels
    assert [(cell.public[1:], cell.key) for cell in labels.cells[-1]] == [
        *[(("Z", "Z"), "1")] * 2,
        *[(("Z", "X"), None)] * 2,
        (("Z", "none"), None),
    ]


def test_bob_answers_what_alice_has_said():
    outcome = Outcome("Z0", (("first", "yes"), ("second", "no")))
    assert [outcome.answer(said) for said in ("first", "second")] == ["yes", "no"]


def test_the_six_states_are_the_eigenstates_of_the_pauli_matrices():
    paulis = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
    states = [(np.eye(2) + sign * pauli) / 2 for pauli in paulis for sign in (1, -1)]
    assert densities(SIX_STATE, 1, FLOATS) == pytest.approx(np.array(states))


@pytest.mark.parametrize("photons", [0, 2, 3])
def test_overlaps_of_several_photons_are_powers_of_those_of_one(photons):
    one, several = (densities(SIX_STATE, n, FLOATS) for n in (1, photons))
    overlaps = np.einsum("iab,jba->ij", several, several)
    assert overlaps == pytest.approx(np.einsum("iab,jba->ij", one, one) ** photons)


def test_rounded_numbers_become_exactly_physical():
    signals = (
        Signal("pure", ("0.7071068", "0.7071068"), "0.3333333", "1"),
        Signal("mixed", None, "0.6666666", matrix=(("1.0000003", "0"), ("0", "-0.0000001"))),
    )
    protocol = replace(BB84, signals=signals)
    assert alphabet(protocol, FLOATS).test == pytest.approx([1 / 3, 2 / 3], abs=1e-15)
    states = np.array([np.full((2, 2), 0.5), np.diag([1, 0])])
    assert densities(protocol, 1, FLOATS) == pytest.approx(states, abs=1e-15)
    outcomes = Outcome("0", state=("1", "0")), Outcome("1", state=("0.0000001", "1"))
    total = povm(Measurement("Z", "1", outcomes), FLOATS).sum(axis=0)
    assert total == pytest.approx(np.eye(2), abs=1e-15)
    assert efficiency(Outcome("0", efficiency="1.0000001")) == 1


def measuring(*changes):
    """BB84, with changes to the fields of its two measurements."""
    pairs = zip(BB84.measurements, changes, strict=True)
    return replace(BB84, measurements=tuple(replace(old, **new) for old, new in pairs))


def outcomes(basis, **changes):
    return {"outcomes": tuple(replace(o, **changes) for o in BB84.measurements[basis].outcomes)}


@pytest.mark.parametrize("shares", [("0.75", "-0.25"), ("0.5", "0.4")])
def test_bobs_choices_must_be_a_distribution(shares):
    protocol = measuring(*({"probability": share} for share in shares))
    with pytest.raises(InputError, match="probabilit"):
        measurement_probabilities(protocol, 0.5, FLOATS)


TILTED = Outcome("X0", "X", ("1", "1.0001")), Outcome("X1", "X", ("1.0001", "-1"))
RARE_TESTS = {"source": Single(), "gamma": 0.0}
FADING = measuring({"probability": "1 - gamma^3"}, {"probability": "gamma^3"})
SPANNING = measuring({}, outcomes(1, announce="Z"))
LOSSY = measuring({}, outcomes(1, efficiency="0.5"))

UNCOVERED = {
    "only tests": ({"gamma": 1.0}, "gamma is not"),
    "only leaks": ({"leak": 1.0}, "leak_probability"),
    "a negative intensity": ({"source": replace(LASER, intensities=(0.5, -0.1))}, "intensity is"),
    "a tolerance of 1": ({"source": replace(LASER, tolerance=1.0)}, "intensity_tolerance"),
    "dark counts above 1": ({"receiver": Passive(background=1.5)}, "dark-count"),
    "a mismatch of 1": ({"receiver": Passive(mismatch=1.0)}, "efficiency_mismatch"),
    "slightly biased bases": ({"protocol": measuring({}, {"outcomes": TILTED})}, "squashing"),
    "rare tests that fade": (RARE_TESTS | {"protocol": FADING}, "no such limit"),
    "rare tests with unequal detectors": (RARE_TESTS | {"protocol": LOSSY}, "no such limit"),
    "rare tests behind one announcement": (
        RARE_TESTS | {"protocol": SPANNING, "statistics": "all"},
        "no such limit",
    ),
}


@pytest.mark.parametrize(("changes", "reason"), UNCOVERED.values(), ids=UNCOVERED)
def test_a_setup_does_not_vouch_for_devices_that_its_round_does_not_cover(changes, reason):
    with pytest.raises(ClaimError, match=reason):
        setup_of(**changes).check()


@pytest.mark.parametrize("part", [Setup, Source, Receiver])
def test_a_new_part_must_say_what_it_covers(part):
    others = dict.fromkeys(part.__abstractmethods__ - {"check"})
    with pytest.raises(TypeError, match="check"):
        type("Unchecked", (part,), others)()


def test_the_user_vouches_for_the_intensities_and_eve_gets_the_photon_number():
    *vouched, left = replace(LASER, intensities=(0.4321, 0.1)).premises()
    assert "0.4321, 0.1" in vouched[0].text
    assert (any(premise.left_to_eve for premise in vouched), left.left_to_eve) == (False, True)


def test_a_sifted_log_counts_each_round_once():
    sifted = STATISTICS["sifted"]
    names = [sifted.test_outcome("", "X0", result) for result in ("X0", "X1")]
    names += [sifted.generation_outcome("", "Z", bob) for bob in ("Z", "X")]
    log = {"test-detections": 10, "test-errors": 3, "key-detections": 50}
    assert sifted.counts(tuple(names), log, 100) == [7, 3, 50, 40]
    for wrong in ({"pulses": 200}, {"test-errors": 11}, {"key-detections": 91}):
        with pytest.raises(InputError):
            sifted.counts(tuple(names), log | wrong, 100)


@pytest.mark.parametrize("rounds", [9, 11])
def test_a_full_log_adds_up_to_the_rounds(rounds):
    with pytest.raises(InputError, match="add up to 10"):
        STATISTICS["tests"].counts(("a", "b"), {"a": 4, "b": 6}, rounds)


def test_written_numbers_have_their_exact_values():
    assert [evaluate(text) for text in ("0.5j", "sqrt(-1)", "sqrt(-(i*i + 2))")] == [0.5j, 1j, 1j]
    with precisely():
        assert (10 * BALLS.evaluate("0.1")).contains(acb(1))
        with pytest.raises(InputError, match="high precision"):
            BALLS.evaluate("1e20 + 1 - 1e20")
    with pytest.raises(InputError, match="no finite value"):
        evaluate("1e200 * 1e200")
