"""`qkdrate.key_length` treats a mapping of counts as it does a file."""

import csv

import numpy as np
import pandas as pd
import pytest

import qkdrate
from qkdrate import InputError
from tests.runs import counts_file, sampled


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A certificate, the counts of an honest run, and the bits that it disclosed."""
    keys = {"loss_db": 10, "qber": 0.01, "gamma": 0.1, "alpha_minus_1": 1e-4}
    result = qkdrate.key_rate(*qkdrate.load_settings("lim-2014", **keys))
    certificate = qkdrate.write_certificate(result, tmp_path_factory.mktemp("proofs"))
    counts = pd.read_csv(counts_file(certificate, sampled(result)), index_col="outcome")["count"]
    return certificate, counts.to_dict(), result.witness.error_correction_bits


def from_file(certificate, counts, ec_bits):
    path = certificate.with_name("same.csv")
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("outcome", "count"), *counts.items()])
    return qkdrate.key_length(certificate, path, ec_bits)


@pytest.mark.parametrize(
    "form",
    [
        dict,
        pd.Series,
        lambda counts: pd.Series(counts, dtype=float)[::-1],
        lambda counts: {name.upper(): np.uint32(count) for name, count in counts.items()},
        lambda counts: {name: str(count) for name, count in counts.items()},
    ],
)
def test_the_answer_and_its_warnings_are_those_of_the_file(run, form):
    certificate, counts, ec_bits = run
    expected = from_file(*run)
    assert expected.status == "accept"
    assert expected.remarks
    assert qkdrate.key_length(certificate, form(counts), np.int64(ec_bits)) == expected


def test_other_pulses_than_the_certificate_s_abort(run):
    certificate, counts, ec_bits = run
    counts = counts | {"mu1:pulses": 10**6}
    decision = qkdrate.key_length(certificate, counts, ec_bits)
    assert decision.status == "abort"
    assert decision == from_file(certificate, counts, ec_bits)


@pytest.mark.parametrize(
    ("count", "message"),
    [
        (-1, "is negative"),
        (2.5, "not a whole number"),
        (10**20, "more than the certificate's"),
        (np.nan, "not a finite number"),
        (pd.NA, "not a number"),
        (None, "not a number"),
        (True, "not a number"),
        ("1.000", "is text"),
    ],
)
def test_a_bad_count_is_refused(run, count, message):
    certificate, counts, ec_bits = run
    first = next(iter(counts))
    with pytest.raises(InputError, match=f"^counts, entry 1: the count of {first}: .*{message}"):
        qkdrate.key_length(certificate, counts | {first: count}, ec_bits)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda counts: counts[1:], "lacks the outcome"),
        (lambda counts: pd.concat([counts, counts[:1]]), "duplicate outcome .* on entry 1"),
        (lambda counts: counts.reset_index(drop=True), "unknown outcome '0'"),
        (lambda counts: counts.to_frame(), "not a DataFrame"),
        (list, "not a list"),
    ],
)
def test_bad_entries_are_refused(run, change, message):
    certificate, counts, ec_bits = run
    with pytest.raises(InputError, match=message):
        qkdrate.key_length(certificate, change(pd.Series(counts)), ec_bits)
