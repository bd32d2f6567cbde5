"""Parameters that parts declare: they are searched, reported, stored, and held under a grid."""

from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import key_rate, load_settings, read_table, verify_certificate, write_certificate
from tests.physics import point
from tests.support import invoke, rows_of

LINK = {"loss_db": 10, "qber": 0.01, "rounds": 10**9, "analysis": "renyi"}
FIXED = {"gamma": 0.1, "alpha_minus_1": 5e-5}
# A config, the keys that free a parameter, and its name
FREED = [
    ("qubit-bb84", {"x_basis_probability": "free"}, "x_basis_probability"),
    ("decoy-bb84", {"detection": "passive", "splitting_ratio": "free"}, "splitting_ratio"),
    ("quantum-dot", {"intensities": "0.4", "g2": 0.4, "rounds": 10**10}, "intensities"),
]


@pytest.mark.parametrize(("config", "keys", "name"), FREED)
def test_a_free_parameter_ends_at_a_summit_that_is_proved(config, keys, name, tmp_path):
    result = key_rate(point(config, **LINK | FIXED | keys))
    found = result.used(name)

    def rate_at(factor):
        value = (found[0] * factor,) if isinstance(found, tuple) else found * factor
        return key_rate(replace(result.settings, optimize_intensities=False, **{name: value}))

    assert rate_at(1).key_rate == pytest.approx(result.key_rate, rel=1e-6)
    assert max(rate_at(0.8).key_rate, rate_at(1.25).key_rate) < result.key_rate
    assert verify_certificate(write_certificate(result, tmp_path)).parameters[name] == found


def test_freeing_bobs_choice_beats_tying_it_to_gamma():
    """Under `statistics: sifted` it would not: only the product of the two choices counts."""
    tied, free = (
        key_rate(point("decoy-bb84", x_basis_probability=word, **LINK)) for word in ("auto", "free")
    )
    assert tied.used("x_basis_probability") is None
    assert 1.005 * tied.key_rate < free.key_rate


def test_generation_probabilities_are_tuned_and_a_zero_stays():
    keys = {"generation_intensity_probabilities": [0.5, 0.5, 0], "optimize_intensities": True}
    result = key_rate(point("decoy-bb84", **LINK, **FIXED, **keys))
    signal, decoy, unused = result.used("generation_intensity_probabilities")
    assert signal > 0.9
    assert (signal + decoy, unused) == (pytest.approx(1), 0)


@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["qubit-bb84", "--x-basis-probability=free"], "x_basis_probability"),
        (["quantum-dot", "--intensities=0.4", "--g2=0.4"], "intensities"),
        (["qubit-bb84", "leo-pass", "--analysis=renyi", "--loss-db=0"], "profile_limit_db"),
        (
            [
                *("decoy-bb84", "--intensities=0.5,0.1", "--optimize-intensities"),
                "--generation-intensity-probabilities=0.9,0.1",
            ],
            "generation_intensity_probabilities",
        ),
    ],
    ids=["basis", "attenuation", "window", "generation"],
)
def test_a_grid_holds_the_other_parameters_at_their_best(arguments, name):
    table, surface = Path("rates.csv"), Path("grid.csv")
    command = ["run", "--loss-db=10", "--qber=0.01", *arguments, "--grid=3x3", "-o", table]
    invoke(*command, "--grid-out", surface)
    [best], nodes = rows_of(table), rows_of(surface)
    assert name in best["searched"].split()
    assert len({(node["gamma"], node["alpha_minus_1"]) for node in nodes}) == 9
    assert {(node[name], node["searched"]) for node in nodes} == {(best[name], "")}
    top = max(read_table(surface), key=lambda node: node.key_rate)
    assert top.key_rate == float(best["key_rate"]) > 0
    assert key_rate(top.settings).key_rate == pytest.approx(top.key_rate, rel=1e-5)
    assert "Skipping 1 point" in invoke(*command, "--append").stderr


@pytest.mark.usefixtures("in_empty_folder")
def test_free_tied_and_fixed_are_three_points_of_a_table():
    command = ["run", "qubit-bb84", "--gamma=0.1", "--qber=0.01", "-o", "t.csv", "--append", "-j1"]
    invoke(*command, "--x-basis-probability=free")
    [found] = [row["x_basis_probability"] for row in rows_of(Path("t.csv"))]
    assert "Skipping 1 " in invoke(*command, f"--x-basis-probability=auto,free,{found}").stderr
    asked = [result.settings.x_basis_probability for result in read_table("t.csv")]
    assert asked == ["free", None, float(found)]
    assert "3 rows: 0 beyond" in invoke("check", "t.csv", "--rtol=0", "-j1").stderr


@pytest.mark.parametrize("g2", [0, 0.02])
def test_a_quantum_dot_without_vacuum_can_be_searched(g2):
    (settings,) = load_settings("quantum-dot", "fibre-snspd", intensities=[1], g2=g2)
    fixed = key_rate(replace(settings, optimize_intensities=False))
    assert key_rate(settings).key_length >= 0.9999 * fixed.key_length > 0
