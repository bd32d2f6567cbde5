"""Tables: round trips, spreadsheets and differences."""

from dataclasses import replace

import pytest

from qkdrate import InputError, Result, Settings, load_settings, read_table, write_table
from qkdrate.table.columns import input_cells, requested_cells, result_cells
from qkdrate.table.compare import difference, solver_noise
from qkdrate.table.reader import read_rows
from qkdrate.terms import Terms
from tests.support import CUSTOM_BB84, rows_of, toy_result
from tests.table.samples import POINTS, RESULTS, as_from_r, decimal_comma, resaved


def test_rows_read_back_exactly(table):
    stored = read_table(table)
    assert [result.settings for result in stored] == POINTS
    assert stored[:3] == RESULTS[:3]
    assert stored[4] == RESULTS[4]


def test_cells(table):
    qubit, six_state, asymptotic, decoy, tuned = rows_of(table)
    assert qubit["rounds"] == "999999999999999999"
    assert qubit["intensities"] == qubit["detection"] == qubit["attenuation_db_per_km"] == ""
    assert float(qubit["bits_per_second"]) == float(qubit["key_rate"]) * 1e9
    assert float(six_state["loss_db"]) == 12.345 * 0.2
    assert asymptotic["rounds"] == asymptotic["key_length"] == asymptotic["eps_secure"] == ""
    assert (six_state["searched"], decoy["searched"]) == ("alpha_minus_1", "gamma alpha_minus_1")
    assert (decoy["intensities"], decoy["start_intensities"]) == ("0.5 0", "")
    assert (tuned["intensities"], tuned["start_intensities"]) == ("0.7 0.1 0", "0.9 0.02 0.001")


@pytest.mark.parametrize("point", [*POINTS, Settings("decoy-bb84", optimize_intensities=True)])
def test_a_row_names_the_point_that_was_asked_for(point):
    for result in (toy_result(point), Result(point, "failed")):
        assert requested_cells(result_cells(result, (3, 4))) == input_cells(point, (3, 4))


def test_a_custom_protocol_is_stored_in_its_row(tmp_path):
    (tmp_path / "p.yaml").write_text(CUSTOM_BB84.replace("name: H", "name: 'é;=1,\"'"))
    [point] = load_settings(tmp_path / "p.yaml", loss_db=1)
    write_table([toy_result(point)], tmp_path / "t.csv")
    assert ";" not in (tmp_path / "t.csv").read_text()
    assert read_table(tmp_path / "t.csv")[0].settings == point


def test_a_message_is_one_line_and_no_formula():
    cells = result_cells(Result(POINTS[0], "failed", message="\t=1+1\nnext"))
    assert cells["message"] == "'=1+1 next"


@pytest.mark.parametrize(
    "mangle",
    [
        lambda text: resaved(text, ";", decimal_comma).encode("utf-8-sig"),
        lambda text: resaved(text, ",", decimal_comma).encode(),
        lambda text: resaved(text, "\t").encode("utf-16"),
        lambda text: resaved(text, order=lambda row: ["", *row[::-1], ""]).encode(),
        lambda text: ("sep=;\nDébits, 2026;;\n\n" + resaved(text, ";") + ";;;\n").encode("cp1252"),
        lambda text: text.replace("\n", "\n\n").replace("loss_db", "Loss (dB)").encode(),
        lambda text: text.replace(",10000000000,", ',"10,000,000,000",').encode(),
        lambda text: resaved(text, ";", lambda c: c if "e-" in c else decimal_comma(c)).encode(),
        lambda text: text.rstrip().encode(),
        lambda text: as_from_r(text, str).encode(),
        lambda text: (text + "# checked, twice").encode(),
    ],
)
def test_a_spreadsheet_changes_nothing(table, mangle):
    expected = read_table(table)
    table.write_bytes(mangle(table.read_text()))
    assert read_table(table) == expected


def test_a_partial_table(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("key_rate,Protocol,gamma,notes\n0.5,six-state,,x\n0,six-state,0.1\n")
    rows, ignored = read_rows(path)
    assert [row.result.settings.gamma for row in rows] == [None, 0.1]
    assert [(row.line, row.result.status) for row in rows] == [(2, "ok"), (3, "no-key")]
    assert ignored == ["notes"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("protocol,rate\nsix-state,1\n", "no column named key_rate"),
        ("protocol,key_rate\n", "has no rows"),
        ("protocol,key_rate,Key Rate\n", "two columns named key_rate"),
        ("protocol,key_rate,los_db\nsix-state,1,3\n", "did you mean loss_db"),
        ("protocol,key_rate\nsix-state,0,5\n", "line 2: has 3 cells"),
        ("protocol,key_rate\nsix-state,\n", "line 2: key_rate: has no value"),
        ("protocol,key_rate\n,1\n", "line 2: protocol: has no value"),
        ("protocol,key_rate\nsix-state,nan\n", "line 2: key_rate: .*not a finite number"),
        ("protocol,key_rate,status\nsix-state,1.2", "line 2: the last row is cut off"),
        ("protocol;key_rate;loss_db\nsix-state;0,5;1.234\n", "loss_db: .*thousands separator"),
        ("protocol;key_rate;loss_db\nsix-state;0;1,234\n", "loss_db: .*thousands separator"),
        ("protocol,key_rate,loss_db,distance_km\nsix-state,1,3,50\n", "distance_km gives 10 dB"),
        ("protocol,key_rate,custom\ncustom,1,{\n", "custom: .*not valid JSON"),
        ("protocol,key_rate,searched\nsix-state,1,gama\n", "did you mean gamma"),
        pytest.param("protocol,key_rate" + "\n" * 500_001, "more lines than", id="lines"),
        pytest.param("protocol,key_rate" + "," * 1000, "more columns than", id="columns"),
        (
            'protocol,key_rate,by\nsix-state,1,"A\nsix-state,2,B\n',
            "line 2: a quote is never closed",
        ),
        ("PK\x03\x04", "is a workbook"),
    ],
)
def test_unreadable_tables(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv")


def test_an_old_table_is_replaced_only_on_request_and_by_a_row(table):
    before = table.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        write_table(RESULTS, table)
    write_table([], table, "overwrite")
    assert table.read_bytes() == before
    write_table(RESULTS[:1], table, "overwrite")
    assert read_table(table) == RESULTS[:1]


def test_differences_have_a_size_and_a_direction():
    stored = replace(RESULTS[0], key_rate=0.1, key_length=None)
    assert difference(stored, replace(stored, key_rate=0.10009), 1e-3) is None
    assert "0.11% higher" in difference(stored, replace(stored, key_rate=0.10011), 1e-3)
    assert "50% lower" in difference(stored, replace(stored, key_rate=0.05), 1e-3)
    none = replace(stored, key_rate=0.0)
    assert "the key is gone" in difference(stored, none, 1e-3)
    assert "there is key now" in difference(none, stored, 1e-3)
    assert "now fails" in difference(none, replace(none, status="failed"), 1e-3)
    assert "key_length" in difference(RESULTS[0], replace(RESULTS[0], key_length=1), 1e-3)


def test_only_frank_wolfe_rows_may_differ_by_a_share_of_their_entropy():
    point = Settings("qubit-bb84", tradeoff="surrogate", solver="frank-wolfe")
    fresh = Result(point, "ok", 0.01, 10**8, terms=Terms(entropy=0.1))
    near, far = (replace(fresh, key_rate=r, key_length=int(r * 1e10)) for r in (0.0109, 0.0111))
    assert difference(near, fresh, 1e-3, solver_noise(fresh)) is None
    assert "lower" in difference(far, fresh, 1e-3, solver_noise(fresh))
    assert solver_noise(replace(fresh, settings=replace(point, solver="newton"))) == 0
