"""`visibility` and `receiver_loss_db`, against the keys that say the same, and added losses."""

import json
import math
from dataclasses import fields
from pathlib import Path

import pytest

from qkdrate import InputError, Settings, key_rate, load_settings, reach, read_table
from qkdrate.logs.honest_links import HonestLinks
from qkdrate.schema.released import POSITIONAL_FIELDS
from tests.support import invoke, rows_of

NEW = {"visibility": "96%", "receiver_loss_db": "10 dB", "detector_efficiency": 0.5}
OLD = {"qber": 0.02, "detector_efficiency": 0.05}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_they_are_keyword_only_and_follow_the_released_fields():
    names = [item.name for item in fields(Settings)]
    assert tuple(names[:47]) == POSITIONAL_FIELDS
    assert all(item.kw_only for item in fields(Settings)[47:])


def test_the_asymptotic_rate_is_the_textbook_one():
    entropy = -0.02 * math.log2(0.02) - 0.98 * math.log2(0.98)
    result = key_rate(Settings("qubit-bb84", analysis="asymptotic", f_ec=1, **NEW))
    assert result.key_rate == pytest.approx(0.05 * (1 - 2 * entropy), rel=1e-5)


@pytest.mark.parametrize("analysis", ["renyi", "complementarity"])
def test_they_give_the_rate_of_the_older_keys(analysis):
    new, old = (
        key_rate(*load_settings("lim-2014", "fibre-apd", analysis=analysis, loss_db=1, **keys))
        for keys in (NEW, OLD)
    )
    assert new.key_rate == pytest.approx(old.key_rate, rel=1e-3)
    assert new.key_rate > 0


def test_the_nearest_link_with_key_gains_in_both():
    shared = {"analysis": "renyi", "acceptance": "variable", "rounds": 10**6}
    lossy = key_rate(Settings("qubit-bb84", receiver_loss_db=40, **shared))
    assert "dB less loss" in lossy.message
    noisy, same = (
        key_rate(Settings("qubit-bb84", **keys, **shared))
        for keys in ({"visibility": 0.7}, {"qber": 0.15})
    )
    assert "less noise" in noisy.message
    assert noisy.gamma == same.gamma


def test_a_log_is_held_against_the_same_honest_links():
    guesses = []
    for keys in (NEW, OLD):
        result = key_rate(Settings("qubit-bb84", gamma=0.1, alpha_minus_1=1e-4, **keys))
        counts = [round(1e10 * p) for p in result.honest_probabilities()]
        links = HonestLinks(result.settings, result.witness.parameters, counts)
        guesses.append([figure.guess for figure in links.figures])
        assert links.link(guesses[-1]).distribution == pytest.approx(
            result.honest_probabilities(), rel=1e-5
        )
    assert guesses[0] == pytest.approx(guesses[1])


def test_reach_finds_the_visibility_of_eleven_percent_errors():
    settings = Settings("qubit-bb84", analysis="asymptotic", f_ec=1, visibility=0.9)
    assert reach(settings, "visibility").settings.visibility == pytest.approx(0.78, abs=3e-3)
    assert reach(settings, "qber").settings.qber == pytest.approx(0.11, rel=0.01)


def test_an_option_replaces_the_other_forms_of_the_noise():
    [point] = load_settings("six-state", "fibre-apd", visibility=0.9)
    assert (point.qber, point.visibility) == (None, 0.9)
    Path("link.yaml").write_text("visibility: 90%\n")
    assert load_settings("six-state", "link.yaml", qber=0.1)[0].visibility is None
    with pytest.raises(InputError, match="visibility and qber both set the noise"):
        Settings("six-state", qber=0.01, visibility=0.9)


def test_a_visibility_in_a_higher_dimension_gets_a_warning():
    [point] = load_settings("qutrit", visibility=0.9)
    assert "dimension 3" in " ".join(point.cautions())


def test_only_the_files_that_use_them_have_them():
    run = ["run", "qubit-bb84", "--analysis=asymptotic", "-o", "rates.csv", "--append"]
    invoke(*run, "--qber=0.01", "--certificates=old")
    assert not {"visibility", "receiver_loss_db"} & set(rows_of(Path("rates.csv"))[0])
    invoke(*run, "--visibility=0.9", "--receiver-loss-db=1", "--certificates=new")
    old, new = (json.loads(next(Path(n).iterdir()).read_text())["inputs"] for n in ("old", "new"))
    assert tuple(old) == POSITIONAL_FIELDS
    assert (new["visibility"], new["receiver_loss_db"]) == (0.9, 1)
    assert [row.settings.visibility for row in read_table("rates.csv")] == [None, 0.9]
    assert "2 rows: 0 beyond" in invoke("check", "rates.csv", "-j1").stderr


@pytest.mark.parametrize("column", ["visibility", "receiver_loss_db", "receiver_loss"])
def test_such_a_column_in_a_released_table_stays_the_users(column):
    Path("old.csv").write_text(
        f"protocol,qber,key_rate,version,{column}\nsix-state,0.1,0,0.2.0,1\n"
    )
    assert read_table("old.csv")[0].settings == Settings("six-state", qber=0.1)


@pytest.mark.parametrize(
    ("link", "options", "added"),
    [
        ("distance_km: 50", [], "distance_km (50 km)"),
        ("loss_db: 7", [], "loss_db (7 dB)"),
        ("qber: 0.01", ["--distance-km=20"], "distance_km (20 km)"),
        ("distance_km: 50", ["--loss-db=0"], None),
        ("loss_db: 7", ["--loss-db=3"], None),
    ],
)
def test_a_loss_that_adds_to_a_profile_is_named(link, options, added):
    Path("link.yaml").write_text(f"{link}\nrepetition_rate_hz: 1e6\n")
    Path("pass.csv").write_text("time_s,loss_db\n0,12\n1,10\n2,11\n")
    fixed = ["--analysis=asymptotic", "--loss-profile=pass.csv", "--profile-limit-db=12"]
    said = invoke("run", "qubit-bb84", "link.yaml", *fixed, *options).stderr
    assert f"{added} is added" in said if added else "is added" not in said
