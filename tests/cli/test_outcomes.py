"""The numbers in the table of outcomes mean what arXiv:2406.10198 says they do."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom

from qkdrate import Settings, key_rate, key_rates, load_settings
from tests.support import QUICK, invoke, rows_of

pytestmark = pytest.mark.usefixtures("in_empty_folder")
HEADER = "outcome,honest_probability,tradeoff,crossover,t_low,t_upp,least_count,greatest_count"
LINKS = {
    "qubit": "qubit-bb84 depolarizing --loss-db=10",
    "short block": "qubit-bb84 depolarizing --rounds=1e6 --eps-complete=0.05",
    "surrogate": "decoy-bb84 misaligned --loss-db=10 --rounds=1e12 --tradeoff=surrogate",
    "impossible outcomes": "qubit-bb84 --loss-db=3",
    "rare outcomes": "decoy-bb84 --dark-count-probability=1e-13 --intensities=0.5,0.1,0",
    "sifted": "lim-2014 fibre-snspd --acceptance=entrywise",
}


def computed(*arguments):
    """The one row of rates, and its outcomes."""
    [row] = rows_of(invoke("run", *arguments, "--outcomes-out=outcomes.csv").stdout)
    return row, rows_of(Path("outcomes.csv"))


def column(outcomes, name):
    return np.array([float(outcome[name]) for outcome in outcomes])


@pytest.mark.parametrize("link", LINKS)
def test_the_tolerances_meet_the_completeness_bound_and_give_the_key_length(link):
    row, outcomes = computed(*LINKS[link].split())
    n, budget = int(row["rounds"]), float(row["eps_complete"])
    p, f, t_low, t_upp = (
        column(outcomes, name) for name in ("honest_probability", "tradeoff", "t_low", "t_upp")
    )
    assert p.sum() == pytest.approx(1, abs=1e-14)
    assert min(*t_low, *t_upp) >= 0
    least, greatest = np.ceil(n * (p - t_low)), np.floor(n * (p + t_upp))
    assert least.tolist() == column(outcomes, "least_count").tolist()
    assert greatest.tolist() == column(outcomes, "greatest_count").tolist()
    abort = (binom.cdf(least - 1, n, p) + binom.sf(greatest, n, p)).sum()
    assert abort <= budget
    assert abort > budget / 10  # limits that accept nearly anything would meet the bound too

    # The paper's linear program for Δ_com, in counts, and then its key length
    bounds = np.column_stack([least - n * p, greatest - n * p])
    loss = -linprog(f, A_eq=[np.ones(len(f))], b_eq=[0], bounds=bounds).fun
    costs = ("variance", "k_alpha", "error_correction", "verification", "privacy_amplification")
    rate = float(row["entropy_term"]) - sum(float(row[f"{name}_term"]) for name in costs)
    assert int(row["key_length"]) > 0
    assert math.floor(n * rate - loss) == pytest.approx(int(row["key_length"]), abs=1)


def test_the_honest_distribution_is_that_of_the_channel():
    _, outcomes = computed(*QUICK, "--loss-db=10")
    gamma, survival, error = 0.02, 0.1, 0.005
    p = {outcome["outcome"]: float(outcome["honest_probability"]) for outcome in outcomes}
    assert ",".join(outcomes[0]) == HEADER
    assert p["generation"] == pytest.approx(1 - gamma)
    assert p["test:X0:X1"] == pytest.approx(gamma / 2 * survival * gamma * error)
    assert p["test:X1:none"] == pytest.approx(gamma / 2 * (1 - survival))


def test_the_papers_formula_turns_g_into_the_f_of_the_certificate():
    row, outcomes = computed(*QUICK, "--tradeoff=surrogate", "--certificates=.")
    *tests, generation = outcomes
    g, gamma = column(tests, "crossover"), float(row["gamma"])
    stored = json.loads(Path(row["certificate"]).read_text())
    assert generation["crossover"] == ""
    assert [*(g / gamma + (1 - 1 / gamma) * g.max()), g.max()] == pytest.approx(
        list(stored["tradeoff"].values()), abs=1e-9
    )
    assert {o["outcome"]: float(o["tradeoff"]) for o in outcomes} == stored["tradeoff"]
    limits = {o["outcome"]: [int(o["least_count"]), int(o["greatest_count"])] for o in outcomes}
    assert limits == stored["limits"]


def test_the_asymptotic_g_has_the_slope_of_the_binary_entropy():
    """Bob picks X half of the time, so an error's share of the tests is half the error rate."""
    error = 0.05
    result = key_rate(Settings("qubit-bb84", analysis="asymptotic", qber=error))
    g = {row.outcome: row.crossover for row in result.outcomes}
    slope = (g["test:X0:X1"] + g["test:X1:X0"] - g["test:X0:X0"] - g["test:X1:X1"]) / 2
    assert slope == pytest.approx(-2 * math.log2((1 - error) / error), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "filled"),
    [
        (["--acceptance=threshold"], 4),
        (["--acceptance=unique"], 4),
        (["--analysis=asymptotic"], 4),
        (["--analysis=renyi", "--acceptance=variable", "--statistics=all"], 3),
    ],
)
def test_a_cell_that_does_not_apply_is_empty(options, filled):
    _, outcomes = computed(*QUICK, *options)
    assert {name for o in outcomes for name in o if o[name]} == set(HEADER.split(",")[:filled])


def test_a_result_holds_the_same_rows():
    _, outcomes = computed(*QUICK)
    [result] = key_rates(load_settings(*QUICK[:2], gamma=0.02, alpha_minus_1=1e-6))
    for written, outcome in zip(outcomes, map(asdict, result.outcomes), strict=True):
        assert written.pop("outcome") == outcome.pop("outcome")
        assert {name: float(cell) if cell else None for name, cell in written.items()} == outcome
    assert key_rate(Settings("qubit-bb84", gamma=0.1, analysis="complementarity")).outcomes == ()


def test_explain_shows_a_short_table_and_points_to_a_long_one():
    text = invoke("run", *QUICK, "--explain", "-o", "a.csv", "--outcomes-out=o.csv").stdout
    lines = {words[0]: words[1:] for words in map(str.split, text.splitlines()) if words}
    assert lines["outcome"] == ["p_hon", "f", "g", "t_low", "t_upp"]
    for name, *cells, _, _ in (outcome.values() for outcome in rows_of(Path("o.csv"))):
        expected = [float(cell) for cell in cells if cell]
        assert list(map(float, lines[name])) == pytest.approx(expected, rel=1e-4)
    many = ["decoy-bb84", *QUICK[1:], "--intensities=0.5,0.2,0.1,0", "--explain", "-o", "b.csv"]
    assert "There are 41 outcomes; --outcomes-out" in invoke("run", *many).stdout
