"""A block given by its duration, its sifted bits or a loss profile, in tables and certificates."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import ClaimError, read_table, verify_certificate
from qkdrate.figures.columns import x_column
from qkdrate.figures.curves import find_curves
from tests.certificates import edited
from tests.support import QUICK, invoke, rows_of
from tests.table.samples import as_from_pandas, as_from_r, decimal_comma, resaved

TABLE = Path("rates.csv")
PROFILE = "time_s,loss_db\n0,60\n10,12.5\n20,10\n30,12.5\n40,60\n"
RUN = ["run", *QUICK, "--repetition-rate-hz=1e9", "--dark-count-probability=1e-5"]
BLOCKS = {
    "duration": ["--duration-s=2.3"],
    "sifted bits": ["--block-size=1e8", "--loss-db=10"],
    "profile": ["--loss-profile=pass.csv", "--loss-db=1.5"],
    "limited profile": ["--loss-profile=pass.csv", "--profile-limit-db=11"],
}
SAVED_BY = [str, as_from_r, as_from_pandas, lambda text: resaved(text, ";", decimal_comma)]


@pytest.fixture(autouse=True)
def beside_a_profile(in_empty_folder):
    Path("pass.csv").write_text(PROFILE)


def row_of(block, *options):
    [row] = rows_of(invoke(*RUN, *BLOCKS[block], *options).stdout)
    return row


def test_the_row_has_the_rounds_that_follow():
    assert row_of("duration")["rounds"] == "2300000000"
    row = row_of("sifted bits")
    clicks = 1 - 0.9 * (1 - 1e-5) ** 2
    assert int(row["rounds"]) == pytest.approx(1e8 / (0.98**2 * clicks), abs=1)
    assert int(row["sifted_bits"]) == 10**8
    for block, seconds, limit in (("profile", 30, "12.5"), ("limited profile", 10, "11")):
        row = row_of(block)
        assert (float(row["profile_seconds"]), row["profile_limit_db"]) == (seconds, limit)
        assert int(row["rounds"]) == seconds * 10**9


@pytest.mark.parametrize("block", ["duration", "sifted bits"])
def test_the_key_is_that_of_the_same_rounds(block):
    row = row_of(block)
    same = [f"--rounds={row['rounds']}", f"--loss-db={row['loss_db']}"]
    [plain] = rows_of(invoke(*RUN, *same).stdout)
    assert int(row["key_length"]) == pytest.approx(int(plain["key_length"]), rel=1e-6)
    assert float(row["key_rate"]) == int(row["key_length"]) / int(row["rounds"])


@pytest.mark.parametrize("block", BLOCKS)
def test_a_saved_row_is_found_again_and_needs_no_other_file(block):
    command = [*RUN, *BLOCKS[block], "-o", TABLE, "--append"]
    invoke(*command)
    [original], text = read_table(TABLE), TABLE.read_text()
    for saved_by in SAVED_BY:
        TABLE.write_text(saved_by(text))
        assert "Skipping 1 point" in invoke(*command).stderr
        [saved] = read_table(TABLE)
        assert (saved.settings, saved.rounds) == (original.settings, original.rounds)
    assert "Skipping" not in invoke(*command, "--repetition-rate-hz=2e9").stderr
    Path("pass.csv").unlink()
    assert read_table(TABLE)[1].settings == replace(original.settings, repetition_rate_hz=2e9)
    assert "2 rows: 0 beyond" in invoke("check", TABLE, "--rtol=1e-9", "-j1").stderr


def test_a_profile_is_known_by_its_content():
    command = [*RUN, "-o", TABLE, "--append", "--profile-limit-db=20", "--loss-profile"]
    invoke(*command, "pass.csv")
    shutil.copy("pass.csv", "copy.csv")
    assert "Skipping 1 point" in invoke(*command, "copy.csv").stderr
    Path("pass.csv").write_text(PROFILE.replace("20,10", "20,9"))
    invoke(*command, "pass.csv")
    first, second = read_table(TABLE)
    assert first.key_length < second.key_length


@pytest.mark.parametrize("block", BLOCKS)
def test_a_certificate_stands_alone_and_holds_only_for_its_rounds(block):
    row = row_of(block, "--certificates=proofs")
    Path("pass.csv").unlink()
    [path] = Path("proofs").iterdir()
    assert verify_certificate(path).rounds == int(row["rounds"])
    invoke("key-length", path, "counts.csv", "--template")
    assert sum(int(entry["count"]) for entry in rows_of(Path("counts.csv"))) == int(row["rounds"])
    assert invoke("key-length", path, "counts.csv").stdout == f"accept {row['key_length']}\n"
    with pytest.raises(ClaimError, match="but the inputs give"):
        verify_certificate(edited(path, ("rounds", lambda rounds: rounds + 1000)))


def test_a_plot_against_the_duration_has_one_curve():
    invoke(*RUN, "--duration-s=1:100:x10", "-j1", "-o", TABLE)
    tables = {"rates": read_table(TABLE)}
    assert x_column(tables, None) == "duration_s"
    for x, positions in (("duration_s", [1, 10, 100]), ("rounds", [1e9, 1e10, 1e11])):
        [curve] = find_curves(tables, x, "key_rate")
        assert [position for position, _ in curve.points] == positions
