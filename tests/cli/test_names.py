"""`name` labels a point wherever it is shown, and is no part of what the point is."""

from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import Settings, read_table, verify_certificate
from qkdrate.figures.curves import find_curves
from qkdrate.table.labels import caption
from tests.support import CUSTOM_BB84, QUICK, invoke, refusal, rows_of

pytestmark = pytest.mark.usefixtures("in_empty_folder")
TABLE = Path("rates.csv")


def test_shipped_custom_protocols_have_their_names_in_rows_and_legends():
    Path("mine.yaml").write_text(CUSTOM_BB84)
    for config in ("b92", "three-state", "mine.yaml", "six-state"):
        invoke("run", config, "--analysis=asymptotic", "--gamma=0.1", "-o", TABLE, "--append")
    names = ["b92", "three-state", "custom", "six-state"]
    assert [row["name"] for row in rows_of(TABLE)] == names
    curves = find_curves({"rates": read_table(TABLE)}, "loss_db", "key_rate")
    assert [caption(curve.settings) for curve in curves] == names


@pytest.mark.parametrize("name", ["Lab 3, spool B", "1.50", "Zürich/Genève", "2e3"])
def test_a_name_reaches_rows_headings_and_certificates_as_it_is(name):
    run = invoke("run", *QUICK, "--name", name, "-o", TABLE, "--explain", "--certificates=proofs")
    assert run.stdout.splitlines()[1] == name
    assert read_table(TABLE)[0].settings.name == name
    [path] = Path("proofs").iterdir()
    assert verify_certificate(path).settings.name == name
    assert f"rounds of {name}," in invoke("verify", path).stdout


def test_a_point_under_another_name_is_the_same_point():
    plain = Settings("qubit-bb84")
    assert len({plain, replace(plain, name="other")}) == 1
    invoke("run", *QUICK, "--name=first", "-o", TABLE)
    for options in (["--name=second"], []):
        assert "Skipping 1" in invoke("run", *QUICK, *options, "-o", TABLE, "--append").stderr
    assert [row["name"] for row in rows_of(TABLE)] == ["first"]


def test_another_protocol_does_not_keep_the_configs_name():
    [row] = rows_of(invoke("run", *QUICK, "--protocol=six-state").stdout)
    assert row["name"] == "six-state"


@pytest.mark.parametrize("name", ["=1+1", "@x", "a\x1b[31m", "a\nb", "../up", "x" * 61])
def test_a_name_is_plain_text(name):
    assert "name: must be" in refusal("run", *QUICK, f"--name={name}")


def test_a_pasted_name_may_have_a_no_break_space():
    assert Settings("qubit-bb84", name="Lab\xa03").name == "Lab 3"
