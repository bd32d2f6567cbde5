"""The comparisons in tables, figures and the terminal, and the script that draws the paper's."""

import shutil
import subprocess
import sys

import pytest

from qkdrate import Settings, key_rate
from qkdrate.cli.terminal_table import table_lines
from qkdrate.figures.curves import find_curves
from qkdrate.figures.figure import draw
from tests.support import ENVIRONMENT, ROOT, invoke, refusal, rows_of

CAVEAT = "collective attacks only"
EACH = pytest.mark.parametrize("analysis", ["complementarity", "iid"])


@EACH
def test_the_keys_of_other_analyses_change_nothing(analysis):
    plain = Settings("qubit-bb84", 10**8, analysis, qber=0.01)
    keys = {"acceptance": "variable", "tradeoff": "surrogate", "solver": "frank-wolfe"}
    other = Settings("qubit-bb84", 10**8, analysis, qber=0.01, alpha_minus_1=0.9, **keys)
    assert key_rate(other).key_length == key_rate(plain).key_length > 0


def test_a_table_is_appended_to_checked_and_certified_only_where_proved(tmp_path):
    table, folder = tmp_path / "rates.csv", tmp_path / "certificates"
    run = ["run", "decoy-bb84", "depolarizing", "--loss-db", 10, "--jobs", 1, "-o", table]
    first = invoke(*run, "--analysis", "complementarity,iid")
    assert "rows are for generation_intensity_probabilities same, not signal" in first.stderr
    more = ["--analysis", "complementarity,iid,renyi", "--append", "--certificates", folder]
    assert "Skipping 2 points" in invoke(*run, *more).stderr
    assert ["renyi" in path.name for path in folder.iterdir()] == [True]
    assert "3 rows: 0 beyond" in invoke("check", table, "--jobs", 1).stderr

    textbook, iid, renyi = rows = rows_of(table)
    assert [row["generation_intensity_probabilities"] for row in rows] == ["same", *["signal"] * 2]
    assert [row["key_photon_numbers"] for row in rows] == ["0 1", "1", "1"]
    assert [CAVEAT in row["message"] for row in rows] == [False, True, False]
    for name in ("acceptance", "alpha_minus_1", "certified_gap"):
        assert textbook[name] == iid[name] == "" != renyi[name]


def test_a_config_that_fits_the_formula_gets_no_warning():
    assert invoke("run", "lim-2014", "--analysis", "complementarity").stderr == ""


@EACH
def test_there_is_no_certificate(analysis, tmp_path):
    run = ["run", "qubit-bb84", "--analysis", analysis]
    assert "needs a proved analysis" in refusal(*run, "--certificates", tmp_path)
    assert "a comparison without a certificate" in invoke(*run, "--explain").stderr


@EACH
def test_a_point_without_key_says_why(analysis):
    run = ["run", "qubit-bb84", "depolarizing", "--analysis", analysis, "--rounds", 1e6]
    rows = rows_of(invoke(*run, "--loss-db", "35,1000", "--jobs", 1).stdout)
    assert [row["status"] for row in rows] == ["no-key"] * 2
    assert "there is key asymptotically" in rows[0]["message"]
    assert all((CAVEAT in row["message"]) == (analysis == "iid") for row in rows)


@EACH
def test_reach_finds_the_limit(analysis):
    link = ["qubit-bb84", "depolarizing", "--analysis", analysis]
    (limit,) = rows_of(invoke("reach", *link, "--vary", "loss_db").stdout)
    beyond = Settings(
        "qubit-bb84", analysis=analysis, depolarization=0.01, loss_db=float(limit["loss_db"]) + 0.1
    )
    assert (limit["status"], key_rate(beyond).status) == ("ok", "no-key")


def legend_of(results):
    curves = find_curves({"table": results}, "loss_db", "key_rate")
    (axes,) = draw(curves, "loss_db", "key_rate").axes
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_legends_and_the_terminal_show_the_caveat():
    iid, textbook = (
        key_rate(Settings("decoy-bb84", analysis=name, gamma=0.2))
        for name in ("iid", "complementarity")
    )
    assert legend_of([iid]) == [f"iid ({CAVEAT})"]
    assert legend_of([iid, textbook]) == [f"iid ({CAVEAT})", "complementarity"]
    assert CAVEAT in "\n".join(table_lines([iid], 80))


def test_a_loss_profile_is_no_collective_attack():
    assert "same channel in every round" in refusal("run", "lim-2014", "leo-pass", "--analysis=iid")


def test_the_papers_figures_are_drawn(tmp_path):
    # The script calls the `run` beside it, which would install a second qkdrate.
    script, run = shutil.copy(ROOT / "scripts/reproduce", tmp_path), tmp_path / "run"
    run.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m qkdrate "$@"\n')
    run.chmod(0o755)
    command = [script, "--quick", tmp_path / "figures", "--jobs", "1"]
    subprocess.run(command, env=ENVIRONMENT, check=True, capture_output=True)
    assert len(list(tmp_path.glob("figures/*.png"))) == 8

    def at_20_db(table):
        """The best rate, since decoy complementarity also has rows with tuned intensities."""
        rows = rows_of(tmp_path / f"figures/{table}.csv")
        return max(float(row["key_rate"]) for row in rows if row["loss_db"] == "20")

    for name in ("qubit", "decoy"):
        tables = (f"{name}-paper-entrywise", f"{name}-paper-unique", f"{name}-iid")
        entrywise, unique, iid = map(at_20_db, tables)
        assert 0 < entrywise < unique < iid
        assert entrywise < at_20_db(f"{name}-complementarity")
