"""`show`, and `--columns` and `--format` of the commands that compute."""

import json
import re
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from qkdrate.cli import main
from qkdrate.table.columns import COLUMNS
from tests.support import QUICK, ROOT, invoke, refusal, rows_of

pytestmark = pytest.mark.usefixtures("in_empty_folder")
RELEASED = sorted(ROOT.glob("tests/data/release-*/tables/*.csv"))
OLD = ROOT / "tests/data/release-0.1.0/tables/extremes.csv"


def shown(text, *options):
    Path("t.csv").write_text(text, encoding="utf-8")
    return invoke("show", "t.csv", *options).stdout


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is no JSON"))


def markdown_rows(text):
    return [[c.strip() for c in re.split(r"(?<!\\)\|", line)[1:-1]] for line in text.splitlines()]


def test_three_columns_of_an_old_table_as_markdown():
    text = invoke("show", OLD, "--columns=loss_db,key_length,key_rate", "--format=markdown").stdout
    header, rule, first, *others = markdown_rows(text)
    assert header == ["loss_db", "key_length", "key_rate"]
    assert all(re.fullmatch("-{2,}:", cell) for cell in rule)
    assert first == ["10", "90151873107107461", "9.0151e-02"]
    assert len(others) == len(rows_of(OLD)) - 1


@pytest.mark.parametrize("table", RELEASED, ids=lambda path: f"{path.parts[-3]}/{path.name}")
def test_a_released_table_keeps_every_digit_or_is_rounded_down(table):
    stored = rows_of(table)
    assert rows_of(invoke("show", table, "--columns=all", "--format=csv").stdout) == stored
    objects = strict_json(invoke("show", table, "--columns=all", "--format=json").stdout)
    rates = invoke("show", table, "--columns=key_rate").stdout.split()[1:]
    for row, item, rate in zip(stored, objects, rates, strict=True):
        assert item["key_rate"] == float(row["key_rate"])
        assert item["key_length"] == (int(row["key_length"]) if row["key_length"] else None)
        assert item["intensities"] == ([*map(float, row["intensities"].split())] or None)
        assert item["custom"] == json.loads(row["custom"] or "null")
        assert item["version"] == row["version"]
        exact = Decimal(row["key_rate"])
        assert exact * Decimal("0.9999") <= Decimal(rate) <= exact
    assert "key_rate" in invoke("show", table).stdout.splitlines()[0]


def test_no_bound_is_rounded_up():
    text = "key_rate,bits_per_second,entropy_term\n0.0999999999999999999,999999.9,0.1999999\n"
    assert shown(text).split()[3:] == ["9.9999e-02", "999990", "0.19999"]


def test_the_default_is_what_varies_and_the_main_results():
    invoke("run", *QUICK[:4], "--loss-db=0,10", "--analysis=geat,asymptotic", "-j1", "-o", "r.csv")
    header = invoke("show", "r.csv").stdout.splitlines()[0]
    assert header.split() == ["analysis", "loss_db", "key_rate", "key_length", "status"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("protocol,key_rate,Lab,day\nsix-state,0.1,A,1\nsix-state,0.2,B,1\n", "lab key_rate"),
        ("protocol,g2,key_rate\nsix-state,,0.1\nsix-state,0.1,0.2\n", "g2 key_rate"),
        ("protocol,analysis,qber,key_rate\nx,iid,0,1\nx,iid,0.1,0\n", "analysis qber key_rate"),
        ("protocol,f_ec,loss_db,key_rate\nsix-state,1,3,0.1\n", "protocol loss_db key_rate"),
        ("loss_db,gamma\n1,0.1\n1,0.1\n", "loss_db gamma"),
        ("outcome,tradeoff\nH:H,-1.5\n", "outcome tradeoff"),
    ],
)
def test_partial_tables_and_own_columns(text, columns):
    assert shown(text).splitlines()[0].split() == columns.split()


def test_a_spreadsheets_numbers_are_numbers():
    text = "Rates\nkey_rate;rounds;intensities;optimize_intensities;temperature\n"
    text += "0,25;1E+10;0,5 0,1;WAHR;-3,5\n"
    [item] = strict_json(shown(text, "--format=json"))
    assert list(item.values()) == [0.25, 10**10, [0.5, 0.1], True, -3.5]


def test_json_is_valid_whatever_the_cells_hold():
    text = (
        "key_rate,gamma,kraus,name,serial,huge\nnan,inf,[NaN],123,007,1e999\n.5,+1.,[1e999],1,8,1\n"
    )
    assert [list(item.values()) for item in strict_json(shown(text, "--format=json"))] == [
        ["nan", "inf", "[NaN]", "123", "007", "1e999"],
        [0.5, 1, "[1e999]", "1", "8", "1"],
    ]


def test_a_users_text_stays_text():
    remark = '=A1 | <b>*x*</b> [a](http://b) `c` _d_ a_b \x1b[31m\n"two"\\'
    quoted = remark.replace('"', '""')
    text = f'key_rate,remark,offset\n0.1,"{quoted}",-3\n'
    assert strict_json(shown(text, "--format=json"))[0]["remark"] == remark
    assert rows_of(shown(text, "--format=csv"))[0]["remark"].startswith("'=A1")
    assert rows_of(shown(text, "--format=csv"))[0]["offset"] == "-3"
    assert markdown_rows(shown(text, "--format=markdown"))[2][1] == (
        r'=A1 \| &lt;b&gt;\*x\*&lt;/b&gt; \[a\](http\://b) \`c\` \_d\_ a_b  \[31m "two"\\'
    )
    for name in ("table", "csv", "json", "markdown"):
        assert "\x1b" not in shown(text, "--format", name)
    assert len(shown(text).splitlines()) == 2


def test_standard_input():
    piped = CliRunner().invoke(main, ["show", "-"], input=OLD.read_bytes())
    assert piped.stdout == invoke("show", OLD).stdout
    assert "standard input: is empty" in refusal("show", "-")


@pytest.mark.parametrize(
    "command",
    [
        ["show", OLD],
        ["run", *QUICK, "-o", "r.csv"],
        ["reach", *QUICK, "--vary=loss_db", "-o", "r.csv"],
        ["sensitivity", *QUICK, "-o", "r.csv"],
    ],
    ids=lambda command: command[0],
)
def test_a_wrong_name_lists_the_right_ones_before_any_work(command):
    message = refusal(*command, "--columns=key_rat")
    assert all(words in message for words in ("did you mean key_rate?", "key_length", "status"))
    assert "table, csv, json, markdown" in refusal(*command, "--format=xml")
    assert "no column" in refusal(*command, "--columns=")
    assert not Path("r.csv").exists()


def test_a_run_feeds_json_to_another_program_and_still_writes_its_whole_table():
    options = ["--format=json", "--explain", "--certificates=proofs", "-o", "r.csv"]
    run = invoke("run", *QUICK, *options, "--columns=Key-Rate,key_length,certificate")
    [row] = rows_of(Path("r.csv"))
    numbers = {"key_rate": float(row["key_rate"]), "key_length": int(row["key_length"])}
    assert strict_json(run.stdout) == [numbers | {"certificate": row["certificate"]}]
    assert "You vouch" in run.stderr
    assert len(row) == 70
    assert strict_json(invoke("run", *QUICK, *options, "--append").stdout) == []


def test_a_runs_csv_and_json_have_every_column_unless_some_are_named():
    plain = invoke("run", *QUICK).stdout
    assert invoke("run", *QUICK, "--format=csv").stdout == plain
    assert list(strict_json(invoke("run", *QUICK, "--format=json").stdout)[0]) == [
        *rows_of(plain)[0]
    ]
    two = invoke("run", *QUICK, "--loss-db=1,2", "--columns=status,loss_db", "-j1", "-o", "-")
    assert two.stdout == "status,loss_db\nok,1\nok,2\n"
    assert "standard output" in refusal("run", *QUICK, "--format=json", "--outcomes-out=-")


def test_reach_prints_its_answer_or_an_empty_array():
    command = ["reach", *QUICK, "--vary=loss_db"]
    assert "loss_db" in markdown_rows(invoke(*command, "--format=markdown").stdout)[0]
    assert invoke(*command, "--min-key-rate=5", "--format=json", code=1).stdout == "[]\n"


def test_the_terminal_uses_the_names_and_values_of_the_csv():
    options = ["--optimize-intensities", "--analysis=asymptotic", "--format=table", "-o", "r.csv"]
    starts = "--intensities=[[0.5,0.1],[0.4,0.1]]"
    text = invoke("run", "decoy-bb84", "depolarizing", starts, "-j1", *options).stdout
    names = set(re.findall(r"\b[a-z]\w+", text)) - {"ok"}
    assert {"intensities", "start_intensities"} <= names <= set(COLUMNS)
    found = rows_of(Path("r.csv"))[0]["intensities"].split()[0]
    assert f"{float(found):.3g}" in text.split()


def test_an_input_that_only_some_rows_have_is_shown():
    run = ("run", "qubit-bb84", "--analysis=asymptotic", "-o", "rates.csv", "--append")
    invoke(*run)
    invoke(*run, "--visibility=90%")
    assert invoke("show", "rates.csv").stdout.split()[:2] == ["visibility", "key_rate"]


def test_a_variable_is_rounded_for_reading_and_a_typed_number_is_not():
    text = shown("beta,serial,key_rate\n0.7853981633974483,1234567.125,0.5\n")
    assert text.split()[3:5] == ["0.785398", "1234567.125"]


def test_a_cell_with_a_unit_is_a_number():
    text = shown("qber,distance_km,key_rate\n1%,500 m,0.5\n", "--format=json")
    assert strict_json(text) == [{"qber": 0.01, "distance_km": 0.5, "key_rate": 0.5}]
