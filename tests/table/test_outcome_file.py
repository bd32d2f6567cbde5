"""Where `--outcomes-out` writes, and how its rows name their points."""

from collections import Counter
from pathlib import Path

import pytest

from tests.support import CUSTOM_BB84, QUICK, invoke, refusal, rows_of, start

pytestmark = pytest.mark.usefixtures("in_empty_folder")
OUTCOMES = Path("outcomes.csv")
FILES = ["-o", "rates.csv", "--outcomes-out", OUTCOMES, "-j1"]
EACH = 11  # outcomes of qubit BB84


def points(*keys):
    """The values of these keys at each point. Every point must be there once, and whole."""
    counts = Counter(tuple(row[key] for key in keys) for row in rows_of(OUTCOMES))
    assert set(counts.values()) == {EACH}
    return [" ".join(values) for values in counts]


def key_columns():
    return OUTCOMES.read_text().partition("outcome,")[0].split(",")[:-1]


def test_a_sweep_starts_each_row_with_the_keys_that_vary():
    invoke("run", *QUICK, *FILES, "--loss-db=0,3", "--tradeoff=exact,surrogate")
    assert key_columns() == ["tradeoff_method", "loss_db"]
    assert sorted(points(*key_columns())) == ["exact 0", "exact 3", "surrogate 0", "surrogate 3"]
    again = ["--loss-db=0,3", "--tradeoff=exact,surrogate", "--outcomes-out=-", "-o", "b.csv"]
    assert invoke("run", *QUICK, *again, "-j1").stdout == OUTCOMES.read_text()


def test_reach_names_its_answer():
    invoke("reach", *QUICK, "--vary=loss_db", *FILES)
    assert points("loss_db") == [row["loss_db"] for row in rows_of(Path("rates.csv"))]


def test_a_comparison_has_no_outcomes():
    command = ["run", "qubit-bb84", "--gamma=0.1", *FILES]
    assert "--outcomes-out needs a proved" in refusal(*command, "--analysis=complementarity")
    invoke(*command, "--analysis=complementarity,geat")
    assert points("analysis") == ["geat"]
    assert "Skipping 2" in invoke(*command, "--analysis=complementarity,geat", "--append").stderr


@pytest.mark.parametrize("table", [["-o", "rates.csv"], []])
def test_a_shell_loop_tells_its_points_apart_and_can_be_repeated(table):
    for name, text in {"a": "loss_db: 0", "b": "loss_db: 3", "c": "qber: 0.01"}.items():
        Path(f"{name}.yaml").write_text(text)
    for name in "abcab":
        options = [*QUICK[2:], *table, "--outcomes-out", OUTCOMES, "--append"]
        invoke("run", "qubit-bb84", f"{name}.yaml", *options, "--rounds=1e10")
    assert points("loss_db", "qber") == ["0 ", "3 ", "0 0.01"]
    assert {row["rounds"] for row in rows_of(OUTCOMES)} == {"10000000000"}


def test_a_number_in_another_spelling_is_the_same_point():
    command = ["run", *QUICK, "--loss-db=7", "--outcomes-out", OUTCOMES, "--append"]
    invoke(*command)
    OUTCOMES.write_text(OUTCOMES.read_text().replace(",7,", ",7.0,"))
    invoke(*command)
    assert points("loss_db") == ["7.0"]


def test_processes_append_at_the_same_time():
    options = ["--loss-db=1", "--loss-db=2", "--f-ec=1.1", "--loss-db=1"]
    runs = [start("run", *QUICK, option, *FILES, "--append", "-q") for option in options]
    assert [(*run.communicate(), run.returncode) for run in runs] == [("", "", 0)] * len(runs)
    assert sorted(points("loss_db")) == ["0", "1", "2"]


@pytest.mark.parametrize("first", [[], ["--overwrite"]])
def test_the_table_of_rates_names_the_point_of_a_run_that_did_not_append(first):
    invoke("run", *QUICK[:2], *FILES, "--loss-db=5", "--f-ec=1.1", *first)
    assert key_columns() == []
    invoke("run", *QUICK[:2], *FILES, "--loss-db=7", "--append")
    assert points("loss_db", "f_ec") == ["5 1.1", "7 1.16"]


def test_the_table_of_another_run_names_no_point():
    invoke("run", *QUICK, "--outcomes-out", OUTCOMES, "--loss-db=5")
    invoke("run", *QUICK, "-o", "rates.csv", "--loss-db=6")
    invoke("run", *QUICK, *FILES, "--loss-db=7", "--append")
    assert points("loss_db") == ["", "7"]


@pytest.mark.parametrize("rows_kept", [1, 2])
def test_a_resumed_sweep_ends_as_an_unbroken_one(rows_kept):
    """A crash may come between a point's outcomes and its row."""
    sweep = ["run", *QUICK, *FILES, "--loss-db=0,1,2"]
    invoke(*sweep)
    whole = OUTCOMES.read_text()
    for path, rows in ((Path("rates.csv"), rows_kept), (OUTCOMES, 2 * EACH)):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[: 1 + rows]))
    invoke(*sweep, "--append")
    assert OUTCOMES.read_text() == whole


def test_a_point_that_has_its_rate_but_no_outcomes_is_computed_again():
    invoke("run", *QUICK, "-o", "rates.csv", "--loss-db=1")
    invoke("run", *QUICK, *FILES, "--loss-db=1,2", "--append")
    assert points("loss_db") == ["1", "2"]
    assert len(rows_of(Path("rates.csv"))) == 2


def test_a_file_is_replaced_only_on_request():
    OUTCOMES.write_text("precious")
    assert "already exists" in refusal("run", *QUICK, *FILES)
    assert list(Path().iterdir()) == [OUTCOMES]
    invoke("run", *QUICK, "--outcomes-out", OUTCOMES, "--overwrite", "--loss-db=1,2", "-j1")
    assert points("loss_db") == ["1", "2"]


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda data: data[:-3], "not whole"),
        (lambda data: data + b"a,b\n", "not whole"),
        (lambda data: data.replace(b",", b";"), "not a table of outcomes"),
        (lambda data: data.decode().encode("utf-16"), "not a table of outcomes"),
        (lambda data: b"protocol,key_rate\nsix-state,0.5\n", "not a table of outcomes"),
    ],
)
def test_a_foreign_or_damaged_file_is_left_untouched(damage, said):
    invoke("run", *QUICK, *FILES)
    OUTCOMES.write_bytes(before := damage(OUTCOMES.read_bytes()))
    assert said in refusal("run", *QUICK, *FILES, "--append", "--loss-db=1")
    assert OUTCOMES.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--outcomes-out=-", "give -o FILE"),
        ("--outcomes-out=/dev/stdout -o -", "the table and the outcomes"),
        ("--outcomes-out=a.csv -o ./a.csv", "the table and the outcomes"),
        ("--outcomes-out=a.csv --grid=2x2 --grid-out=a.csv", "the grid and the outcomes"),
        ("--outcomes-out=a.json -o b.csv", "would hold CSV"),
        ("--outcomes-out=absent/a.csv -o b.csv", "cannot be written"),
        ("--outcomes-out=a --certificates=a", "cannot be written"),
    ],
)
def test_a_bad_destination_is_refused_and_leaves_nothing(options, said):
    assert said in refusal("run", *QUICK[:2], *options.split())
    assert list(Path().iterdir()) == []


def test_a_custom_protocol_is_short_and_its_names_are_no_formulas():
    Path("p.yaml").write_text(CUSTOM_BB84.replace("name: D,", 'name: "D;=1",'))
    invoke("run", "p.yaml", *QUICK[2:], *FILES, "--append")
    [checksum] = points("custom")
    assert len(checksum) < 20
    assert ";=" not in OUTCOMES.read_text()
