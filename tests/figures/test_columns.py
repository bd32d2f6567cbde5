"""Any numeric column on either axis, and one entry of a vector."""

import math
from dataclasses import replace

import pytest

from qkdrate import InputError, plot, write_table
from tests.figures.drawing import labels, results
from tests.support import invoke, refusal


def decoys(*vectors, **keys):
    return [row for mu in vectors for row in results("decoy-bb84", intensities=mu, **keys)]


def with_errors(*rates, **keys):
    table = results(loss_db="0,10,20", **keys)
    return [replace(row, sifted_qber=rate) for row, rate in zip(table, rates, strict=True)]


def without_key(row):
    return replace(row, status="no-key", key_rate=0.0)


def lines(table, **options):
    return [line.get_xydata().tolist() for line in plot(table, **options).axes[0].lines]


def test_a_computed_column_on_the_y_axis():
    [axes] = plot(with_errors(0.01, 0.02, 0.05), y="Sifted QBER").axes
    assert axes.lines[0].get_xydata().tolist() == [[0, 0.01], [10, 0.02], [20, 0.05]]
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Error rate of the sifted key", "linear")


def test_a_computed_column_on_the_x_axis_follows_the_sweep():
    table = with_errors(0.02, 0.01, 0.05)[::-1]
    assert lines(table, x="sifted_qber", y="loss_db") == [[[0.02, 0], [0.01, 10], [0.05, 20]]]


@pytest.mark.parametrize("name", ["entropy_term", "entropy"])
def test_one_term(name):
    [axes] = plot(results(loss_db="0,30"), y=name).axes
    assert list(axes.lines[0].get_ydata()) == pytest.approx([2 / 3, 2 / 3000])
    assert axes.get_yscale() == "log"


@pytest.mark.parametrize(
    "name", ["intensities_2", "intensities[2]", "intensities.2", "intensity 2", "mu2", "μ_2"]
)
def test_spellings_of_one_searched_intensity(name):
    table = results("decoy-bb84", loss_db="0,10", optimize_intensities=True)
    table[1] = replace(table[1], intensities=(0.6, 0.25, 0.0))
    [axes] = plot(table, y=name).axes
    assert axes.lines[0].get_xydata().tolist() == [[0, 0.1], [10, 0.25]]
    assert axes.get_ylabel().startswith("Intensity μ₂")


def test_vectors_that_vary_together_make_one_curve_against_their_first_entry():
    table = decoys((0.4, 0.08), (0.6, 0.12), (0.5, 0.1))
    assert lines(table) == [[[0.4, 1 / 3], [0.5, 1 / 3], [0.6, 1 / 3]]]


def test_another_entry_that_was_swept_makes_curves():
    table = decoys((0.4, 0.1), (0.6, 0.1), (0.4, 0.2), (0.6, 0.2))
    table = [replace(row, key_rate=1 / (2 + index)) for index, row in enumerate(table)]
    assert labels(plot(table, x="mu1").axes[0]) == ["μ₂ = 0.1", "μ₂ = 0.2"]


def test_a_number_without_key_is_drawn_only_if_no_search_has_moved_it():
    fixed = with_errors(0.01, 0.05, 0.2)
    assert lines([*fixed[:2], without_key(fixed[2])], y="sifted_qber")[0][2] == [20, 0.2]
    tuned = with_errors(0.01, 0.05, 0.2, protocol="decoy-bb84", optimize_intensities=True)
    assert math.isnan(lines([*tuned[:2], without_key(tuned[2])], y="sifted_qber")[0][2][1])


@pytest.mark.parametrize("name", ["intensities", "intensities[0]", "intensities[-1]", "mu3"])
def test_a_wrong_entry_gets_the_right_ones(name):
    with pytest.raises(InputError, match=r"counted from 1: intensities_1, intensities_2$"):
        plot(decoys((0.5, 0.1)), y=name)


@pytest.mark.parametrize("name", ["colour", "name", "status"])
def test_a_wrong_column_gets_those_of_the_table(tmp_path, name):
    write_table(decoys((0.5, 0.1), name="2024", loss_db="0,10"), tmp_path / "t.csv")
    command = ["plot", tmp_path / "t.csv", "-o", tmp_path / "f.svg"]
    listed = refusal(*command, "--x", name).partition("with numbers are ")[2].strip().split(", ")
    assert {"key_length", "entropy_term", "intensities_2"} <= set(listed)
    assert not {"name", "distance_km", "intensities"} & set(listed)
    invoke(*command, "--x", listed[-1])


def test_a_variable_of_the_user_s_is_an_axis_or_makes_curves(tmp_path):
    config = tmp_path / "turned.yaml"
    config.write_text(
        "protocol: qubit-bb84\nvariables: {beta: [0.1, 0.2]}\n"
        "kraus: [[[cos(beta), -sin(beta)], [sin(beta), cos(beta)]]]\n"
    )
    assert lines(results(config)) == [[[0.1, 1 / 3], [0.2, 1 / 3]]]
    assert labels(plot(results(config, loss_db="0,5,9")).axes[0]) == ["beta = 0.1", "beta = 0.2"]
