"""Protocols and channels written by users: equivalences, and what is refused."""

import copy

import numpy as np
import pytest
import yaml

from qkdrate import InputError, Settings, key_rate, verify_certificate, write_certificate
from tests.physics import binary_entropy, isometry, point, rate
from tests.support import CUSTOM_BB84, invoke, refusal

BB84 = {key: value for key, value in yaml.safe_load(CUSTOM_BB84).items() if key != "protocol"}
HALF = 0.5**0.5
STATES = np.array([[1, 0], [0, 1], [HALF, HALF], [HALF, -HALF]])
LINK = {"loss_db": 10, "depolarization": 0.02, "rounds": 10**9}
ANALYSES = ["geat", "renyi", "asymptotic"]


def edited(*changes):
    """BB84, with each (path..., value) set."""
    protocol = copy.deepcopy(BB84)
    for *path, last, value in changes:
        part = protocol
        for step in path:
            part = part[step]
        part[last] = value
    return protocol


def with_states(states):
    protocol = copy.deepcopy(BB84)
    outcomes = [o for measurement in protocol["measurements"] for o in measurement["outcomes"]]
    for signal, outcome, state in zip(protocol["signals"], outcomes, states, strict=True):
        outcome.pop("matrix", None)
        signal["state"] = outcome["state"] = state.tolist()
    return protocol


def custom_rate(protocol, **keys):
    return key_rate(Settings("custom", custom=protocol, **keys)).key_rate


@pytest.mark.parametrize("analysis", ANALYSES)
def test_bb84_as_written_and_rotated_matches_the_built_in(analysis):
    expected = rate("qubit-bb84", analysis=analysis, **LINK)
    rotated = with_states(STATES @ isometry(np.random.default_rng(4), 2, 2).T)
    for protocol in (BB84, rotated):
        assert custom_rate(protocol, analysis=analysis, **LINK) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("analysis", ["geat", "renyi"])
@pytest.mark.parametrize("name", ["six-state", "b92", "three-state", "qutrit"])
def test_shipped_protocol_gives_verified_key_below_its_asymptote(name, analysis, tmp_path):
    result = key_rate(point(name, "depolarizing", analysis=analysis, loss_db=1))
    limit = rate(name, "depolarizing", analysis="asymptotic", loss_db=1)
    assert 0.85 * limit < result.key_rate < limit
    assert verify_certificate(write_certificate(result, tmp_path)).key_length == result.key_length


def test_kraus_operators_for_loss_and_dephasing():
    kraus = [[["sqrt(0.45)", 0], [0, "sqrt(0.45)"]], [["sqrt(0.05)", 0], [0, "-sqrt(0.05)"]]]
    found = custom_rate(BB84, analysis="asymptotic", kraus=kraus)
    assert found == pytest.approx(0.5 * (1 - binary_entropy(0.1)), rel=1e-5)


def test_kraus_operators_may_change_the_dimension():
    protocol = with_states(STATES)
    for signal in protocol["signals"]:
        signal["state"] = [*signal["state"], 0]
    found = custom_rate(protocol, analysis="asymptotic", kraus=[[[1, 0, 0], [0, 1, 0]]])
    assert found == pytest.approx(1, rel=1e-5)


def test_key_from_both_bases():
    signals = [("signals", i, "generation", 0.25) for i in range(4)]
    signals += [("signals", i, "test", 0.25) for i in range(4)]
    signals += [("signals", 2, "key", 0), ("signals", 3, "key", 1)]
    fair = [("measurements", i, "probability", 0.5) for i in range(2)]
    protocol = edited(*signals, *fair, ("keep", [["Z", "Z"], ["X", "X"]]))
    found = custom_rate(protocol, analysis="asymptotic", depolarization=0.04, f_ec=1)
    assert found == pytest.approx(0.5 * (1 - 2 * binary_entropy(0.02)), rel=1e-5)


@pytest.mark.parametrize("label", [0, "0", "first"])
def test_announcing_the_key_leaves_none(label):
    change = ("measurements", 0, "outcomes", 0, "announce", label)
    assert custom_rate(edited(change), analysis="asymptotic") == 0


def test_a_test_that_fades_with_gamma_is_not_free():
    late = "(gamma - 0.25 + sqrt((gamma - 0.25)^2))/2"
    changes = (
        ("measurements", 0, "probability", f"1 - {late}"),
        ("measurements", 1, "probability", late),
    )
    assert custom_rate(edited(*changes), analysis="asymptotic") <= 0.75


def test_seven_digits_are_repaired():
    rounded = with_states(STATES.round(7))
    assert custom_rate(rounded, **LINK) == pytest.approx(rate("qubit-bb84", **LINK), rel=1e-4)


Z1 = ("measurements", 0, "outcomes", 1, "matrix")
QUTRITS = [("signals", i, "state", [1, 0, 0]) for i in range(4)]


@pytest.mark.parametrize(
    ("changes", "keys", "words"),
    [
        ([("signals", 2, "state", [1, 1])], {}, ["signal 'D'", "not normalised"]),
        ([("signals", 2, "test", 0.4)], {}, ["test probabilities", "0.9"]),
        ([("signals", 0, "generation", -0.5)], {}, ["signal 'H'", "-0.5"]),
        ([("signals", 0, "key", "")], {}, ["signal 'H'", "no key value"]),
        ([("signals", 1, "state", [0, 1, 0])], {}, ["signal 'V'", "dimension 3"]),
        ([(*Z1, [[0, 0.5], [0.5, 1]])], {}, ["outcome 'Z1'", "not positive"]),
        ([(*Z1, [[0, 0], [0.5, 1]])], {}, ["outcome 'Z1'", "not Hermitian"]),
        ([(*Z1, [[0, 0], [0, 0.9]])], {}, ["measurement 'Z'", "not complete"]),
        ([(*Z1, [[0, 0, 0], [0, 1, 0]])], {}, ["outcome 'Z1'", "not square"]),
        ([("measurements", 1, "probability", "gamma/2")], {}, ["'Z', 'X'", "add up to"]),
        ([("keep", [["X", "X"]])], {}, ["keep", "nothing"]),
        (QUTRITS, {}, ["signal 'H'", "dimension 3", "measurement 'Z'"]),
        ([], {"kraus": [[[1, 0], [0, 1]], [[0, 0.1], [0, 0]]]}, ["operator 2", "increase"]),
        ([], {"kraus": [[[1, 0, 0], [0, 1, 0]]]}, ["kraus operator 1", "2 rows"]),
    ],
)
def test_unphysical_entries_are_named(changes, keys, words):
    with pytest.raises(InputError) as caught:
        custom_rate(edited(*changes), **keys)
    assert all(word in str(caught.value) for word in words), caught.value


def test_choi_dimension_is_limited(tmp_path):
    path = tmp_path / "large.yaml"
    path.write_text(yaml.safe_dump({"protocol": "custom", **with_states(np.eye(9)[:4])}))
    message = refusal("run", path, "-o", tmp_path / "rates.csv")
    assert "Choi dimension is 90" in message
    assert "72" in message
    assert not (tmp_path / "rates.csv").exists()


def test_announcement_in_a_legacy_code_page_is_not_merged_with_another(tmp_path):
    path = tmp_path / "legacy.yaml"
    text = CUSTOM_BB84.replace("name: Z0,", "name: Z0, announce: 亜Ｚ＠　,")
    path.write_bytes(text.encode("cp932"))
    last_line = invoke("run", path, code=2).stderr.splitlines()[-1]
    assert last_line.startswith("Error: ")
    assert "announce: has a character that cannot be read; save the file as UTF-8" in last_line


def test_misalignment_needs_a_qubit():
    assert "misalignment_rad" in refusal("run", "qutrit", "misaligned")
