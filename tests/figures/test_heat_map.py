"""Tables of `--grid-out` become heat maps."""

from dataclasses import replace

import pytest
from matplotlib.colors import to_rgba

from qkdrate import InputError, read_table
from qkdrate.figures.heat_map import draw_heat_map
from qkdrate.figures.look import Look
from qkdrate.figures.surfaces import find_surfaces
from tests.figures.drawing import results
from tests.support import ROOT, invoke, refusal, rows_of

RELEASED = ROOT / "tests/data/release-0.1.0/tables/surface.csv"
GRID = {"gamma": "0.01,0.1", "alpha_minus_1": "1e-6,1e-5,1e-4"}


def panels(tables, **choices):
    figure = draw_heat_map(find_surfaces(tables, "key_rate"), "key_rate", Look(**choices))
    return [axes for axes in figure.axes if axes.get_xlabel()]


def nodes(*configs, **keys):
    return [replace(row, terms=None) for row in results(*configs, **GRID | keys)]


def titles(tables):
    return [axes.get_title().splitlines()[0] for axes in panels(tables)]


def test_each_node_lies_in_a_cell_of_its_colour_and_the_best_has_the_star():
    [axes] = panels({"t": read_table(RELEASED)})
    [mesh], [star] = axes.collections, axes.lines
    rows = [
        [float(row[name]) for name in ("key_rate", "gamma", "alpha_minus_1")]
        for row in rows_of(RELEASED)
    ]
    most, *best = max(rows)
    assert list(star.get_xydata()[0]) == best
    for rate, *node in rows:
        [cell] = [n for n, path in enumerate(mesh.get_paths()) if path.contains_point(node)]
        expected = mesh.cmap(rate / most) if rate else to_rgba("0.85")
        assert tuple(mesh.get_facecolor()[cell]) == pytest.approx(expected)
    assert min(rows)[0] == 0
    assert axes.get_xlim()[1] <= 1


def test_the_best_rate_is_not_rounded_up():
    table = [replace(row, key_rate=0.12399) for row in nodes()]
    assert titles({"t": table})[0].startswith("best: 0.123 at γ = 0.01")


def test_the_command_draws_a_fresh_grid_and_x_asks_for_curves(tmp_path):
    table, picture = tmp_path / "nodes.csv", tmp_path / "f.svg"
    invoke("run", "qubit-bb84", "--loss-db", "0,5", "--grid", "3x2", "--grid-out", table, "-j", 1)
    assert invoke("plot", table, "-o", picture).stderr == ""
    assert all(text in picture.read_text() for text in ("best node", "loss = 0 dB", "loss = 5 dB"))
    invoke("plot", table, "-o", picture, "--x", "gamma")
    assert "best node" not in picture.read_text()


def test_panels_are_named_by_what_was_asked_for():
    near = nodes("decoy-bb84", loss_db=0, intensities="0.61,0.1,0")
    far = nodes("decoy-bb84", loss_db=9, intensities="0.52,0.1,0")
    assert titles({"t": near + far}) == ["loss = 0 dB", "loss = 9 dB"]
    assert titles({"old": near, "new": near}) == ["table old", "table new"]


def test_a_point_without_key_has_no_star():
    table = nodes() + [replace(row, key_rate=0.0) for row in nodes(loss_db=90)]
    assert [len(axes.lines) for axes in panels({"t": table})] == [1, 0]
    with pytest.raises(InputError, match="no row has any key"):
        panels({"t": table[6:]})


def test_only_grids_become_heat_maps():
    assert len(find_surfaces({"t": results(**GRID)}, "key_rate")) == 1
    diagonal = nodes(gamma=0.1, alpha_minus_1=1e-5) + nodes(gamma=0.2, alpha_minus_1=1e-4)
    for table in (results(loss_db="0,5", **GRID), nodes(gamma=0.1), nodes() + results(), diagonal):
        assert find_surfaces({"t": table}, "key_rate") == []


def test_limits_apply_and_impossible_pictures_are_refused(tmp_path):
    [axes] = panels({"t": nodes()}, xlim=(0.02, 0.2), ylim=(1e-6, 1e-5))
    assert (axes.get_xlim(), axes.get_ylim()) == ((0.02, 0.2), (1e-6, 1e-5))
    assert "logarithmic" in refusal("plot", RELEASED, "-o", tmp_path / "f.png", "--xlim", "0:1")
    with pytest.raises(InputError, match="26 heat maps"):
        panels({"t": nodes(loss_db="0:25:1")})
    with pytest.raises(InputError, match="larger --size"):
        panels({"t": nodes(loss_db="0:3:1")}, size=(2, 2))
