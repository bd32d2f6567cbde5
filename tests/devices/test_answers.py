"""Bob's announcement may answer Alice's, as it does in SARG04."""

import pytest
import yaml

from qkdrate import InputError, Settings, key_rate, read_table, verify_certificate
from tests.certificates import content
from tests.physics import point, rate
from tests.support import ROOT, invoke

IDEAL = {"analysis": "asymptotic", "f_ec": 1}


def sarg04():
    custom = yaml.safe_load((ROOT / "configs/sarg04.yaml").read_text(encoding="utf-8"))
    del custom["protocol"]
    return custom


@pytest.mark.parametrize("loss_db", [0, 10, 40])
def test_the_asymptotic_rates_are_the_closed_forms(loss_db):
    survival = 10 ** (-loss_db / 10)
    assert 1 - 1e-5 < rate("sarg04", loss_db=loss_db, **IDEAL) / (survival / 4) <= 1
    noisy = rate("sarg04", loss_db=loss_db, depolarization=0.04, **IDEAL)
    assert noisy / survival == pytest.approx(0.141081, abs=1e-6)


def test_answering_gives_four_times_the_rate_of_guessing_the_pair():
    custom, pairs = sarg04(), [pair for pair, _ in sarg04()["keep"]]
    custom["keep"] = [[pair, f"{pair} sure"] for pair in pairs]
    custom["measurements"] = [
        {
            "name": pair + measurement["name"],
            "probability": 1 / 8,
            "outcomes": [
                o | {"name": pair + o["name"], "announce": f"{pair} {o['announce'][pair]}"}
                for o in measurement["outcomes"]
            ],
        }
        for pair in pairs
        for measurement in sarg04()["measurements"]
    ]
    guessing = key_rate(Settings("custom", custom=custom, qber=0.03, **IDEAL))
    assert rate("sarg04", qber=0.03, **IDEAL) == pytest.approx(4 * guessing.key_rate, rel=1e-5)


def test_two_photons_give_key_as_they_do_not_in_bb84():
    keys = IDEAL | {"source": "poisson", "intensities": [0.8, 0.3, 0.1, 0.02, 0], "loss_db": 10}
    one, two = (rate("sarg04", key_photon_numbers=n, **keys) for n in ([1], [1, 2]))
    assert two > 1.2 * one


@pytest.mark.parametrize("statistics", ["tests", "all"])
def test_it_survives_tables_certificates_and_counts(tmp_path, statistics):
    keys = {"analysis": "renyi", "qber": "0.01", "statistics": statistics}
    options = [f"--{name}={value}" for name, value in keys.items()]
    table, counts = tmp_path / "rates.csv", tmp_path / "counts.csv"
    invoke("run", "sarg04", *options, "-o", table, "--certificates", tmp_path)
    [row], [path] = read_table(table), tmp_path.glob("*.json")
    assert row.settings.custom == point("sarg04", **keys).custom
    assert content(path)["version"] > 1
    assert verify_certificate(path).key_length == row.key_length > 0
    assert "'unsure' or 'sure'" in " ".join(invoke("verify", path, "--premises").stdout.split())
    invoke("key-length", path, counts, "--template")
    assert invoke("key-length", path, counts).stdout == f"accept {row.key_length}\n"
    assert ("generation:Z0X0:sure" in counts.read_text()) == (statistics == "all")
    assert "Skipping" in invoke("run", "sarg04", *options, "-o", table, "--append").stderr
    invoke("check", table)


@pytest.mark.parametrize(
    ("answers", "reason"),
    [
        ({"Z0X0": "sure"}, "outcome Z0: announce: lacks Bob's answer to 'Z0X1'"),
        ({"Z0X2": "sure"}, "no signal announces 'Z0X2'"),
        ({}, "at least one entry"),
        ({"Z0X0": "none"}, "reserved"),
        ({"Z0X0": ["sure"]}, "printable characters"),
        ({"Z0X0": "sure", " Z0X0": "unsure"}, "appears 2 times"),
    ],
)
def test_bad_answers_are_refused(answers, reason):
    custom = sarg04()
    custom["measurements"][0]["outcomes"][0]["announce"] = answers
    with pytest.raises(InputError, match=reason):
        Settings("custom", custom=custom)


def test_a_kept_pair_that_never_occurs_is_refused():
    custom = sarg04()
    custom["measurements"][0]["outcomes"][0]["announce"]["Z0X0"] = "odd"
    custom["keep"].append(["Z1X1", "odd"])
    with pytest.raises(InputError, match="no outcome answers 'Z1X1' with 'odd'"):
        Settings("custom", custom=custom)
