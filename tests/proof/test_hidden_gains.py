"""Ways in which a faulty setup or forecast could gain key, if the proof took it at its word."""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb

from qkdrate import ClaimError, verify_certificate, write_certificate
from qkdrate.config.security import Security
from qkdrate.devices.presets import BB84
from qkdrate.devices.receivers.passive import Passive
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.kernel import Proof
from qkdrate.proof.theorems.asymptotic import Asymptotic
from tests.certificates import result_of
from tests.physics import point
from tests.proof.rounds import asymptotic_proof, expectation_of
from tests.proof.test_refusals import (
    RELAY,
    Edited,
    again,
    block,
    first_cell,
    honest_counts,
    relay_witness,
    sound,
    whole,
)


@pytest.mark.parametrize("factor", [0.5, 1 + 2.0**-40])
def test_weights_must_cover_each_row_once_unless_the_setup_says_otherwise(factor):
    scaled = block(weights=lambda weights: weights * factor)
    with pytest.raises(ClaimError, match="cannot add up to 1"):
        asymptotic_proof(Edited(scaled), relay_witness())
    vouched = Edited(lambda round_: replace(scaled(round_), weights_are_complete=False))
    assert asymptotic_proof(vouched, relay_witness()).key_rate >= 0


def test_rounds_may_not_be_dropped_in_secret():
    with pytest.raises(ClaimError, match="is kept is not announced"):
        asymptotic_proof(Edited(first_cell(key=lambda _: None)), relay_witness())


def test_a_float_among_the_balls_is_refused():
    with pytest.raises(ClaimError, match="not a distribution"):
        asymptotic_proof(
            Edited(whole(probabilities=lambda p: np.array([float(p[0]), *p[1:]]))), relay_witness()
        )


def test_the_forecast_can_neither_change_the_round_nor_earn_key():
    def proved(expect):
        return Proof(RELAY, Asymptotic(), Security(), relay_witness(), expect)

    def meddling(round_):
        expected = expectation_of(RELAY)(round_)
        round_.blocks[0].weights[...] *= 0.5
        return expected

    assert proved(meddling).key_rate == proved(expectation_of(RELAY)).key_rate
    with pytest.raises(ClaimError, match="error correction is negative"):
        proved(lambda round_: expectation_of(RELAY)(round_)._replace(error_correction=arb(-5)))


def test_a_run_is_judged_by_the_tradeoff_that_was_proved():
    original = sound(acceptance="threshold")
    witness = replace(original.witness, tradeoff=original.witness.tradeoff.copy())
    proof = again(original, acceptance="threshold", witness=witness)
    witness.tradeoff[:] = 100
    assert proof.judge(honest_counts(sound(acceptance="threshold", qber=0.011))).objections
    with pytest.raises(ClaimError, match="bits of error correction"):
        proof.judge(honest_counts(original), -1)


def with_first_outcome(**changes):
    z, x = BB84.measurements
    outcomes = replace(z.outcomes[0], **changes), z.outcomes[1]
    return replace(BB84, measurements=(replace(z, outcomes=outcomes), x))


def with_first_signal(**changes):
    return replace(BB84, signals=(replace(BB84.signals[0], **changes), *BB84.signals[1:]))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"protocol": with_first_outcome(announce="none")}, "announcement of no click"),
        ({"protocol": with_first_outcome(announce=(("Z", "none"),))}, "announcement of no click"),
        ({"protocol": with_first_outcome(announce="cross"), "receiver": Passive()}, "cross click"),
        ({"protocol": with_first_outcome(weight="0.1")}, "outcome 'Z0': not physical"),
        ({"protocol": with_first_outcome(efficiency="-3")}, "efficiency of outcome 'Z0'"),
        ({"protocol": with_first_signal(state=("2", "0"))}, "signal 'Z0': not physical"),
        ({"protocol": with_first_signal(generation="-1/2")}, "generation probabilities"),
        ({"protocol": with_first_signal(test="1")}, "test probabilities"),
    ],
)
def test_a_protocol_is_proved_only_as_it_is_written(changes, reason):
    with pytest.raises(ClaimError, match=reason):
        again(sound(), **changes)


def test_limits_in_floats_are_rounded_up():
    with precisely():
        third = arb(1) / 3
        assert third < BALLS.float_above(third) < third + 1e-16
        assert [BALLS.float_above(arb(exact)) for exact in (0.0, 1e-6)] == [0.0, 1e-6]


def test_the_premises_say_when_and_what_bob_answers(tmp_path):
    path = write_certificate(result_of(point("sarg04", analysis="asymptotic")), tmp_path)
    said = " ".join(premise.text for premise in verify_certificate(path).premises)
    assert "anything else about a round, only after Bob has measured" in said
    assert "after Z0 he answers 'Z0X0' with 'unsure'" in said
