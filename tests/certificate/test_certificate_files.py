"""Certificates are written exactly and safely, and anything else is refused on reading."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest

from qkdrate import InputError, Settings, key_rate, verify_certificate, write_certificate
from qkdrate.certificate.reader import read_certificate
from tests.certificates import certificate, content, edited, result_of
from tests.support import CUSTOM_BB84, ROOT, invoke, refusal

LARGE = Settings("six-state", 10**18 - 1, gamma=0.01, alpha_minus_1=1e-10, depolarization=0.01)


def test_every_number_survives_a_round_trip(tmp_path):
    result = result_of(LARGE)
    witness, read = result.witness, read_certificate(write_certificate(result, tmp_path))
    assert (read.inputs, read.key_length) == (LARGE, result.key_length)
    assert read.key_length > 2**53
    assert list(read.tradeoff.values()) == witness.tradeoff.tolist()
    assert read.tangent == witness.tangent
    limits = witness.test.lower, witness.test.upper
    assert tuple(zip(*read.limits.values(), strict=True)) == limits
    assert np.array_equal(read.blocks[0].point[1], witness.blocks[0].point[1])
    assert np.array_equal(read.blocks[0].multiplier, witness.blocks[0].multiplier)


def test_the_same_point_gives_the_same_name_and_bytes(tmp_path):
    first, second = (write_certificate(key_rate(LARGE), tmp_path / name) for name in "ab")
    assert re.fullmatch(r"six-state_geat_entrywise_0dB_n1e18_[0-9a-f]{12}\.json", first.name)
    assert (first.name, first.read_bytes()) == (second.name, second.read_bytes())
    assert write_certificate(result_of(LARGE), first.parent) == first
    assert list(first.parent.iterdir()) == [first]


def test_no_other_file_is_replaced(tmp_path):
    first = certificate(tmp_path)
    assert certificate(tmp_path, eps_secure=1e-9) != first
    original = first.read_bytes()
    first.write_text("edited by hand")
    assert certificate(tmp_path).read_bytes() == original
    assert first.read_text() == "edited by hand"


def test_a_full_disk_leaves_no_partial_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="cannot be written: No space"):
        certificate(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_result_without_a_witness_has_no_certificate(tmp_path):
    with pytest.raises(InputError, match="needs the result of a proved analysis"):
        write_certificate(replace(result_of(LARGE), witness=None), tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_change_encoding_and_order(tmp_path, encoding):
    path = certificate(tmp_path)
    copy = edited(path, ("tradeoff", lambda f: dict(reversed(f.items()))), ("inputs", "loss_db", 3))
    copy.write_text(copy.read_text() + "\r\n", encoding=encoding)
    assert verify_certificate(copy) == verify_certificate(path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: text[:-2], "cut off"),
        (lambda text: "", "cut off"),
        (lambda text: text + text, "no valid JSON"),
        (lambda text: "protocol: qubit-bb84\n", "not a certificate"),
        (lambda text: '{"name": "something else"}', "not a certificate"),
        (lambda text: "[1, 2]", "not a certificate"),
        (lambda text: "[" * 100_000, "nested"),
        (lambda text: text.replace('"kraus": null', '"kraus": ' + "[" * 50 + "]" * 50), "nested"),
        (lambda text: text + " " * 17_000_000, "larger than the limit"),
        (lambda text: text.replace('"version"', '"key_length": 1, "version"'), "duplicate key"),
        (lambda text: text.replace('"tangent"', '"t"'), "unknown key 't'"),
        (lambda text: re.sub('"tangent".*', "", text), "tangent is missing"),
        (lambda text: re.sub('"tangent".*', '"tangent": 1e999,', text), "finite number"),
        (lambda text: text.replace('"key_length": ', '"key_length": ' + "9" * 5000), "digits"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage, cause):
    path = certificate(tmp_path)
    path.write_text(damage(path.read_text()))
    message = refusal("verify", path)
    assert str(path) in message
    assert cause in message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("version", 3), "upgrade qkdrate"),
        (("version", 2), "key_rate is missing"),
        (("version", True), "version: must be a whole number"),
        (("written_by", 3), "written_by: must be text"),
        (("key_length", 12.5), "key_length: must be a whole number"),
        (("gamma", "0.05"), "gamma: must be a finite number"),
        (("tangent", None), "tangent: must be a finite number"),
        (("tradeoff", "generation", float("nan")), "must be a finite number, not nan"),
        (("tradeoff", "\x1b[31m", 0.0), "no outcome '\\x1b[31m'"),
        (("tradeoff", lambda f: dict(list(f.items())[:-1])), "'generation' is missing"),
        (("tradeoff", [0.0]), "a key for each outcome"),
        (("limits", None), "a key for each outcome"),
        (("limits", {}), "limits: the outcome 'generation' is missing"),
        (("limits", "generation", [1]), "a lower and an upper count"),
        (("inputs", "acceptance", "unique"), "limits: must be null"),
        (("inputs", "analysis", "asymptotic"), "has no certificates"),
        (("inputs", "f_ec", 0.9), "inputs: f_ec"),
        (("inputs", "eps_secure", float("nan")), "inputs: eps_secure"),
        (("inputs", "kraus", [[["2", "0"], ["0", "2"]]]), "increase the trace"),
        (("blocks", []), "the sizes of points and multipliers"),
        (("blocks", 0, "point", lambda point: point[::-1]), "the sizes of points"),
        (("blocks", 0, "multiplier", "real", [[1, 2], [3]]), "must be square"),
        (("blocks", 0, "multiplier", "imag", [[0]]), "must be square"),
        (("blocks", 0, "multiplier", [[1]]), "an object with the keys real, imag"),
    ],
)
def test_a_malformed_field_is_refused(tmp_path, change, cause):
    assert cause in refusal("verify", edited(certificate(tmp_path), change))


def test_a_protocol_that_is_physical_only_through_rounding_is_refused(tmp_path):
    source = tmp_path / "protocol.yaml"
    source.write_text(CUSTOM_BB84.replace("H, state: [1, 0]", "H, state: [1 - (1e20+1-1e20), 0]"))
    options = ["--gamma", 0.1, "--alpha-minus-1", 1e-5, "--certificates", tmp_path]
    assert "not physical in high precision" in invoke("run", source, *options, code=2).stderr
    source.write_text(CUSTOM_BB84)
    invoke("run", source, *options)
    change = ("inputs", "custom", "signals", 0, "state", 0, "1 - (1e20+1-1e20)")
    forged = edited(*tmp_path.glob("*.json"), change)
    assert "not physical in high precision" in refusal("verify", forged)


def test_every_key_of_the_format_is_documented(tmp_path):
    page = (ROOT / "docs" / "certificates.md").read_text(encoding="utf-8")
    table = page.partition("## Format")[2]
    latest = content(certificate(tmp_path, acceptance="threshold"))
    assert [key for key in latest if f"`{key}`" not in table] == []
