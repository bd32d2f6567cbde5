"""A `Proof` refuses an unsound round, setup or acceptance by itself, whoever calls it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qkdrate import ClaimError, Settings, key_rate
from qkdrate.config.custom import Signal
from qkdrate.config.security import Security
from qkdrate.devices.arithmetic import identity
from qkdrate.devices.presets import BB84, SIX_STATE
from qkdrate.devices.receivers.active import Active
from qkdrate.devices.receivers.passive import Passive
from qkdrate.devices.setups import Setup
from qkdrate.devices.sources.poisson import Poisson
from qkdrate.devices.sources.single import Single
from qkdrate.devices.sources.sub_poisson import SubPoisson
from qkdrate.methods.proving import prove
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.kernel import Proof
from qkdrate.proof.theorems.geat import Geat
from qkdrate.proof.theorems.renyi import Renyi
from qkdrate.proof.theorems.renyi_vn import RenyiViaVonNeumann
from tests.proof.rounds import Relay, asymptotic_proof, asymptotic_witness

RELAY = Relay(0.1, 0.03)
relay_witness = cache(lambda: asymptotic_witness(RELAY))


class Edited(Setup):
    """The relay, with a change to its round."""

    honest = RELAY.honest

    def __init__(self, change):
        self._change = change

    def check(self):
        pass

    def round(self, arithmetic):
        return self._change(RELAY.round(arithmetic))


def changed(record, **changes):
    new = {name: change(getattr(record, name)) for name, change in changes.items()}
    return record._replace(**new) if isinstance(record, tuple) else replace(record, **new)


def whole(**changes):
    return lambda round_: changed(round_, **changes)


def block(**changes):
    return whole(blocks=lambda blocks: (changed(blocks[0], **changes),))


def sector(index=1, **changes):
    return whole(
        sectors=lambda old: tuple(
            changed(s, **changes) if i == index else s for i, s in enumerate(old)
        )
    )


def labels(**changes):
    return whole(labels=lambda old: changed(old, **changes))


def first_cell(**changes):
    return labels(cells=lambda old: ((changed(old[0][0], **changes), *old[0][1:]), *old[1:]))


def two_corners(round_):
    heavier_first = block(weights=lambda w: np.vstack([w, w / 2]))(round_)
    return replace(heavier_first, keyless=np.zeros((2, 0, 16), int))


def in_the_limit(round_):
    return replace(round_, key_probabilities=round_.probabilities)


def wide_idle_sector(round_):
    return sector(0, povm=lambda m: m * identity(2), key_povm=lambda _: None)(round_)


TINY = 2.0**-100  # far below what floating point would notice
FIRST, SHIFT = identity(16)[0], np.array([-1, 1, 0]).reshape(3, 1, 1)
UNSOUND_ROUNDS = {
    "probabilities above 1": (whole(probabilities=lambda p: p + TINY), "rows are not a distr"),
    "a negative probability": (
        whole(probabilities=lambda p: p + FIRST - FIRST[::-1]),
        "rows are not a distr",
    ),
    "probabilities in floats": (whole(probabilities=lambda p: p.astype(float)), "not a distr"),
    "too many rounds for key": (
        lambda round_: replace(round_, key_probabilities=2 * round_.probabilities),
        "not a distr",
    ),
    "a probability too many": (whole(probabilities=lambda p: np.r_[p, 0]), "not a distr"),
    "no corner": (whole(keyless=lambda k: k[:0]), "keyless"),
    "too few keyless weights": (whole(keyless=lambda k: k[:, :, 1:]), "keyless"),
    "a row without a state": (block(state_of=lambda s: s[1:]), "weights of block 1"),
    "weights in floats": (block(weights=lambda w: w.astype(float)), "weights of block 1"),
    "states in floats": (block(states=lambda s: s.astype(float)), "not density"),
    "a slightly negative state": (
        block(states=lambda s: s + np.diag([1, -1, 0, 0]) * 2.0**-30),
        "not density",
    ),
    "an operator too many": (sector(povm=lambda m: np.r_[m, 0 * m[:1]]), "not a POVM"),
    "one key operator for all": (sector(key_povm=lambda m: 0 * m[:1]), "key's operators"),
    "key from other clicks": (sector(key_povm=lambda m: np.roll(m, 1)), "key's operators"),
    "more key than rounds, in the limit": (
        lambda round_: in_the_limit(sector(key_povm=lambda m: 2 * m)(round_)),
        "key's operators",
    ),
    "an unknown share above 1": (sector(unknown_share=lambda _: BALLS.number(1.1)), "unknown"),
    "an idle sector counted from the end": (whole(idle=lambda _: -3), "idle sector"),
    "an idle qubit": (wide_idle_sector, "idle sector"),
    "a negative weight": (block(weights=lambda w: w - 2 * FIRST), "weights of block 1"),
    "too few weights": (block(weights=lambda w: w[:, 1:]), "weights of block 1"),
    "a negative keyless weight": (whole(keyless=lambda _: -FIRST[None, None]), "keyless"),
    "corner 0 is not the lowest": (two_corners, "not its lowest"),
    "a trace above 1": (block(states=lambda s: s + s * TINY), "not density matrices"),
    "a negative state": (block(states=lambda s: s + np.diag([2, -2, 0, 0])), "not density"),
    "a skew state": (block(states=lambda s: s + np.eye(4, k=1, dtype=int)), "not density"),
    "an open diagonal": (block(is_open=lambda _: np.eye(4, dtype=bool)), "diagonal of block 1"),
    "an incomplete POVM": (sector(povm=lambda m: m - m * TINY), "sector 2 are not a POVM"),
    "a negative operator": (sector(povm=lambda m: m + SHIFT), "sector 2 are not a POVM"),
    "more key than clicks": (sector(key_povm=lambda m: 2 * m), "key's operators in sector 2"),
    "negative key": (sector(key_povm=lambda m: -m), "key's operators in sector 2"),
    "a negative unknown share": (sector(unknown_share=lambda _: BALLS.number(-0.1)), "unknown"),
    "an unknown idle result": (sector(0, unknown_share=lambda _: BALLS.number(0.1)), "idle"),
    "no idle sector": (whole(idle=lambda _: 3), "idle sector"),
    "a secret is counted": (first_cell(outcome=lambda _: "both sent 0"), "what is announced"),
    "part of a row is uncounted": (labels(uncounted=lambda _: "ZZ failure"), "whole rows"),
    "a row is missing": (labels(cells=lambda cells: cells[1:]), "do not fill"),
    "a multiplier on open entries": (
        block(is_open=lambda _: ~np.eye(4, dtype=bool)),
        "not zero on the open entries",
    ),
}


def test_the_unedited_round_is_proved():
    assert asymptotic_proof(Edited(whole()), relay_witness()).key_rate > 0


@pytest.mark.parametrize(("change", "reason"), UNSOUND_ROUNDS.values(), ids=UNSOUND_ROUNDS)
def test_an_unsound_round_is_refused(change, reason):
    with pytest.raises(ClaimError, match=reason):
        asymptotic_proof(Edited(change), relay_witness())


def test_open_entries_take_a_multiplier_that_is_zero_on_them_but_no_bound_without_one():
    [old] = relay_witness().blocks
    blocks = (replace(old, multiplier=np.diag(old.multiplier.diagonal())),)
    setup = Edited(block(is_open=lambda _: ~np.eye(4, dtype=bool)))
    proof = asymptotic_proof(setup, replace(relay_witness(), blocks=blocks))
    assert 0 < proof.key_rate < 1.000001 * asymptotic_proof(RELAY, relay_witness()).key_rate
    with precisely(), pytest.raises(ClaimError, match="open entries"):
        Attacks(proof.round, blocks).least_cost(BALLS.number(relay_witness().tradeoff))


@cache
def sound(**keys):
    keys = {"gamma": 0.1, "alpha_minus_1": 1e-5, "loss_db": 3, "qber": 0.01} | keys
    settings = Settings(keys.pop("protocol", "qubit-bb84"), **keys)
    return prove(settings, key_rate(settings).witness)


def again(proof, theorem=None, acceptance="entrywise", witness=None, **setup):
    """The proof with other records, and the forecast that it had."""
    return Proof(
        replace(proof.setup, **setup),
        theorem or Geat(),
        acceptance if isinstance(acceptance, Security) else Security(acceptance=acceptance),
        witness or proof.witness,
        lambda round_: proof.expected,
    )


LASER = Poisson((0.5, 0.1), (0.5, 0.5), (1.0, 0.0))
MIXED = replace(
    BB84,
    signals=(Signal("Z0", None, "0", "1/2", "Z", "0", (("1", "0"), ("0", "0"))), *BB84.signals[1:]),
)


class Forgetful(Single):
    def emission(self, arithmetic):
        emission = super().emission(arithmetic)
        return replace(emission, law=emission.law * 0.9)


UNSOUND_SETUPS = {
    "six-state pulses": ({"protocol": SIX_STATE, "source": LASER}, "squashing map"),
    "no tests": ({"gamma": 0.0}, "gamma is 0"),
    "no tests of a splitter": ({"gamma": 0.0, "source": LASER, "receiver": Passive()}, "no such"),
    "negative gamma": ({"gamma": -0.1}, "gamma is not"),
    "a negative leak": ({"leak_probability": -0.1}, "leak_probability"),
    "pulses left out": ({"source": Forgetful()}, "cannot add up to 1"),
    "too bright": ({"source": replace(LASER, intensities=(100.0, 0.1))}, "intensity is not"),
    "a negative tolerance": ({"source": replace(LASER, tolerance=-0.1)}, "intensity_tolerance"),
    "a negative share": ({"source": replace(LASER, test=(1.5, -0.5))}, "not a distribution"),
    "key twice": ({"source": replace(LASER, key_photon_numbers=(1, 1))}, "distinct"),
    "key from the tail": ({"source": replace(LASER, cutoff=1, key_photon_numbers=(2,))}, "cutoff"),
    "key from a dot's pairs": ({"source": SubPoisson(0.1, 0.1, (1, 2))}, "cutoff"),
    "negative g2": ({"source": SubPoisson(0.1, -0.1)}, "g2"),
    "two photons of a matrix": (
        {"protocol": MIXED, "source": replace(LASER, key_photon_numbers=(2,))},
        "several photons",
    ),
    "negative mismatch": ({"receiver": Passive(mismatch=-0.1)}, "efficiency_mismatch"),
    "negative dark counts": ({"receiver": Passive(background=-0.1)}, "dark-count"),
    "trusted afterpulses": ({"receiver": Passive(0.3, 1e-3, is_steady=False)}, "must be bounded"),
}


def test_the_unedited_setup_is_proved():
    assert again(sound(), receiver=Active()).key_length == sound().key_length > 0


@pytest.mark.parametrize(("changes", "reason"), UNSOUND_SETUPS.values(), ids=UNSOUND_SETUPS)
def test_an_unsound_setup_is_refused(changes, reason):
    with pytest.raises(ClaimError, match=reason):
        again(sound(), **changes)


def test_an_acceptance_that_the_theorem_does_not_allow_is_refused():
    without_test = replace(sound().witness, test=None)
    with pytest.raises(ClaimError, match="variable length"):
        again(sound(), acceptance="variable", witness=without_test)
    for acceptance in ("entrywise", "threshold", "another"):
        with pytest.raises(ClaimError, match="does not fit acceptance"):
            again(sound(), acceptance=acceptance, witness=without_test)
    with pytest.raises(ClaimError, match="eps_secure"):
        again(sound(), acceptance=Security(eps_secure=2.0))
    with pytest.raises(ClaimError, match="only test rounds"):
        again(sound(analysis="renyi", statistics="all"), RenyiViaVonNeumann())


def honest_counts(proof):
    shares = proof.expected.distribution.astype(float)
    return np.random.default_rng(0).multinomial(proof.witness.rounds, shares).tolist()


@pytest.mark.parametrize("acceptance", ["entrywise", "threshold"])
def test_a_fixed_length_is_never_exceeded_however_good_the_counts(acceptance):
    proof = sound(acceptance=acceptance)
    counts, budget = honest_counts(proof), proof.witness.error_correction_bits
    assert proof.judge(counts) == proof.judge(counts, 0) == (proof.key_length, ())
    assert proof.judge(counts, budget).key_length == proof.key_length
    length, [objection] = proof.judge(counts, budget + 1)
    assert (length, objection[:16]) == (0, "error correction")
    verdict = proof.judge(honest_counts(sound(acceptance=acceptance, qber=0.011)))
    assert verdict.objections
    assert verdict.key_length == 0


def test_only_the_counts_of_a_real_run_are_judged():
    proof = sound(analysis="renyi", acceptance="variable")
    first, second, *rest = counts = honest_counts(proof)
    assert proof.judge(counts, 1000).key_length == proof.judge(counts, 0).key_length - 1000
    for wrong in ([first + 1, second], [first + second + 1, -1], [first + 0.5, second - 0.5]):
        with pytest.raises(ClaimError, match="counts must be"):
            proof.judge([*wrong, *rest], 0)
    for bits in (None, -1, 0.5):
        with pytest.raises(ClaimError, match="bits of error correction"):
            proof.judge(counts, bits)
    for idealised in (again(proof, Renyi(), "unique"), sound(analysis="asymptotic")):
        with pytest.raises(ClaimError, match="idealisation"):
            idealised.judge(counts, 0)
