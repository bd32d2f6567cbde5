"""Each source and receiver, from a forecast to the key length of a run."""

from pathlib import Path

import pytest

from tests.certificates import content
from tests.support import QUICK, ROOT, invoke, refusal, rows_of

pytestmark = pytest.mark.usefixtures("in_empty_folder")

TABLE = Path("rates.csv")
FIXED = ["--gamma=0.1", "--alpha-minus-1=1e-5", "--rounds=1e11", "--loss-db=3", "--qber=0.005"]
PULSES = ["--source=poisson", "--intensities=0.5,0.1,0"]
PASSIVE = ["--detection=passive", "--splitting-ratio=0.2"]
DOT = ["quantum-dot", "--optimize-intensities=false"]
LINKS = {
    "three-state pulses": ["three-state", *PULSES],
    "six-state pulses": ["six-state", *PULSES, *PASSIVE],
    "sifted log": ["lim-2014", "--x-basis-probability=0.3"],
    "all counts": [
        "decoy-bb84",
        "--statistics=all",
        "--generation-intensity-probabilities=.8,.2,0",
    ],
    "quantum dot": DOT,
    "quantum dot, passive": [*DOT, *PASSIVE, "--statistics=sifted"],
    "time bins": ["time-bin", "--dark-count-probability=1e-6"],
    "mismatch": ["decoy-bb84", *PASSIVE, "--efficiency-mismatch=0.05"],
    "flawed source": ["lim-2014", "--intensity-tolerance=0.02", "--leak-probability=1e-6"],
    "datasheet": [
        *("lim-2014", "--repetition-rate-hz=1e8", "--dark-count-rate-hz=100", "--gate-s=1e-9"),
        *("--afterpulse-probability=0.01", "--dead-time-s=1e-8"),
    ],
    "noisy signals": [ROOT / "tests/data/noisy-b92.yaml", "--loss-db=0", "--qber=0", "--f-ec=1"],
}


@pytest.mark.parametrize("link", LINKS)
def test_a_link_works_with_every_analysis_and_command(link):
    run = ["run", *FIXED, *LINKS[link], "-j1", "-o", TABLE, "--append", "--certificates=proofs"]
    invoke(*run, "--analysis=geat", "--acceptance=entrywise")
    both = ["--analysis=geat,renyi,asymptotic", "--acceptance=entrywise"]
    assert "Skipping 1 point" in invoke(*run, *both).stderr
    geat, renyi, limit = rows = rows_of(TABLE)
    assert 0 < float(geat["key_rate"]) < float(renyi["key_rate"]) < float(limit["key_rate"])
    assert "3 rows: 0 beyond" in invoke("check", TABLE, "--rtol=0", "-j1").stderr

    for row in rows:
        [path] = Path("proofs").glob(f"*_{row['analysis']}_*")
        if row is limit:
            assert f"verified: key_rate {row['key_rate']} " in invoke("verify", path).stdout
            assert "infinitely many rounds" in refusal("key-length", path, "--template")
        else:
            counts = f"{row['analysis']}.csv"
            invoke("key-length", path, counts, "--template")
            assert invoke("key-length", path, counts).stdout == f"accept {row['key_length']}\n"


@pytest.mark.parametrize("acceptance", ["variable", "threshold"])
@pytest.mark.parametrize("link", LINKS)
def test_the_forecast_counts_give_the_forecast_length(link, acceptance):
    options = ["--analysis=renyi", f"--acceptance={acceptance}", "--certificates=."]
    [row] = rows_of(invoke("run", *FIXED, *LINKS[link], *options).stdout)
    [path] = Path().glob("*.json")
    claim = content(path)
    invoke("key-length", path, "counts.csv", "--template")
    answer = invoke("key-length", path, "counts.csv", "--ec-bits", claim["error_correction_bits"])
    rounding = 2 + sum(map(abs, claim["tradeoff"].values())) if acceptance == "variable" else 0
    assert abs(int(answer.stdout.removeprefix("accept ")) - int(row["key_length"])) <= rounding


def test_a_sifted_log_has_three_counts_for_each_intensity():
    [row] = rows_of(invoke("run", "lim-2014", *FIXED, "--certificates=.").stdout)
    template = rows_of(invoke("key-length", *Path().glob("*.json"), "--template").stdout)
    counts = {entry["outcome"]: int(entry["count"]) for entry in template}
    kinds = ("key-detections", "test-detections", "test-errors")
    assert list(counts) == [f"mu{number}:{kind}" for number in (1, 2, 3) for kind in kinds]
    key, tests, errors = (sum(n for name, n in counts.items() if kind in name) for kind in kinds)
    assert key == pytest.approx(int(row["sifted_bits"]), abs=3)
    assert errors / tests == pytest.approx(float(row["sifted_qber"]), rel=1e-4)
    assert errors / tests == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize("option", ["--dead-time-s", "--gate-s"])
def test_a_time_in_nanoseconds_gets_a_hint_about_seconds(option):
    assert "50 ns is 5e-8" in refusal("run", "lim-2014", "fibre-snspd", option, 50)


@pytest.mark.parametrize("loss", ["--loss-db", "--distance-km"])
def test_an_attenuation_without_a_distance_gets_a_note(loss):
    notes = invoke("run", *QUICK, loss, 10, "--attenuation-db-per-km", 0.3).stderr
    assert ("no effect without distance_km" in notes) == (loss == "--loss-db")


@pytest.mark.parametrize("loss_db", [10, 110])
def test_a_block_that_the_limit_on_rounds_cuts_short_gets_a_note(loss_db):
    notes = invoke("run", "qubit-bb84", "--loss-db", loss_db, "--block-size", "1e9").stderr
    assert ("before block_size is full" in notes) == (loss_db == 110)
