"""Acceptance by a threshold on the score: its rate, its aborts, and its certificates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from qkdrate import ClaimError, Settings, key_length, verify_certificate, write_certificate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.proof.acceptance import excess_bound
from qkdrate.proof.balls import BALLS, precisely
from tests.certificates import certificate, edited, result_of
from tests.physics import rate
from tests.runs import counts_file, sampled
from tests.support import ROOT, invoke, rows_of

ANALYSES = ("geat", "renyi", "renyi-vn")
FOUND = ("key_rate", "gamma", "alpha_minus_1")
DECOY_ROWS = [
    row
    for row in rows_of(ROOT / "tests" / "data" / "rates.csv")
    if (row["protocol"], row["tradeoff"], row["acceptance"]) == ("decoy-bb84", "exact", "entrywise")
]
SHORT = Settings(
    "qubit-bb84", 10**6, "renyi", acceptance="threshold", eps_complete=0.05, loss_db=3, qber=0.02
)


@pytest.mark.parametrize("row", DECOY_ROWS[::4], ids=lambda row: row["key_rate"])
def test_the_rate_lies_between_entrywise_and_unique(row):
    box = Settings(**{key: cell for key, cell in row.items() if cell and key not in FOUND})
    found, ideal = (result_of(replace(box, acceptance=a)).key_rate for a in ("threshold", "unique"))
    assert max(float(row["key_rate"]), result_of(box).key_rate) < found < ideal


@pytest.mark.parametrize("analysis", ANALYSES)
def test_honest_runs_abort_within_the_budget_and_worse_links_more_often(analysis):
    settings, rng = replace(SHORT, analysis=analysis), np.random.default_rng(0)
    witness = result_of(settings).witness

    def aborts(**link):
        q = forecast_of(replace(settings, **link), witness.parameters).distribution
        scores = rng.multinomial(settings.rounds, q, 20_000) @ witness.tradeoff
        return np.mean(scores < witness.test.score)

    # Chernoff's bound of 0.05 on a normal tail is 2.45 deviations, where the tail is 0.007.
    assert 0.004 < aborts() < 0.012
    assert aborts(loss_db=2.5) == 0
    assert aborts(qber=0.04) > 0.99


@pytest.mark.parametrize("acceptance", ["threshold", "entrywise"])
def test_the_budget_holds_where_the_loss_changes_within_a_run(acceptance):
    profile = ((1, 1), (2, 6), (1, 15))
    keys = {"loss_db": 0, "repetition_rate_hz": 250_000, "acceptance": acceptance}
    settings = replace(SHORT, rounds=10**10, loss_profile=profile, profile_limit_db=15, **keys)
    witness, rng = result_of(settings).witness, np.random.default_rng(0)
    counts = sum(
        rng.multinomial(
            250_000 * seconds,
            forecast_of(replace(SHORT, loss_db=loss), witness.parameters).distribution,
            20_000,
        )
        for seconds, loss in profile
    )
    test = witness.test
    if acceptance == "threshold":
        fails = counts @ witness.tradeoff < test.score
    else:
        fails = ((counts < test.lower) | (counts > test.upper)).any(axis=1)
    assert 0 < fails.mean() < settings.eps_complete


@pytest.mark.parametrize("odds", [(0.3, 0.3), (0.01, 0.5), (0, 1), (1e-4, 0.02)])
def test_the_tail_bound_at_the_average_covers_rounds_that_differ(odds):
    exact = np.convolve(*(binom.pmf(np.arange(21), 20, q) for q in odds))
    with precisely():
        average = BALLS.number(odds).sum() / 2
        assert all(excess_bound(k, 40, average) >= exact[k + 1 :].sum() for k in range(41))


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_certificate_accepts_a_better_link_and_aborts_a_worse_one(tmp_path, analysis):
    result = result_of(replace(SHORT, analysis=analysis, eps_complete=1e-3))
    path = write_certificate(result, tmp_path)
    checked = verify_certificate(path)
    assert checked.key_length == result.key_length > 0
    assert 0.99e-3 < checked.abort_probability <= 1e-3
    for link in ({}, {"loss_db": 2.5}, {"loss_db": 0, "qber": 0}):
        decision = key_length(path, counts_file(path, sampled(result, **link)))
        assert (decision.status, decision.key_length) == ("accept", result.key_length)
    answer = invoke("key-length", path, counts_file(path, sampled(result, loss_db=4)), code=1)
    assert answer.stdout.startswith("abort 0\n")
    assert "below the threshold" in answer.stdout


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("threshold", "score", lambda score: score + 1000), "abort probability"),
        (("threshold", "score", lambda score: score - 1000), "bits are proved"),
        (("threshold", "tilt", lambda tilt: 3 * tilt), "abort probability"),
        (("threshold", "tilt", math.ulp(0)), "abort probability"),
        (("threshold", "tilt", 1e300), "abort probability"),
        (("threshold", "tilt", lambda tilt: -tilt), "out of range"),
    ],
)
def test_an_edited_threshold_is_rejected(tmp_path, change, cause):
    path = certificate(tmp_path, analysis="renyi", acceptance="threshold")
    with pytest.raises(ClaimError, match=cause):
        verify_certificate(edited(path, change))


def test_an_outcome_that_never_occurs_does_not_break_the_threshold():
    link = {"analysis": "renyi", "statistics": "sifted", "loss_db": 5, "rounds": 2.4e8}
    variable = rate("qubit-bb84", acceptance="variable", **link)
    assert 0.99 * variable < rate("qubit-bb84", acceptance="threshold", **link) < variable
