"""Appending to a table that crashes, editors, spreadsheets and older versions have been at."""

import csv
import errno
import io
import math
import re
from contextlib import closing
from dataclasses import replace

import portalocker
import pytest

from qkdrate import InputError, Result, Settings, load_settings, read_table, write_table
from qkdrate.errors import InputWarning
from qkdrate.table.columns import FIXED_COLUMNS
from qkdrate.table.writer import TableFile
from tests.support import CUSTOM_BB84, QUICK, rows_of, start, toy_result
from tests.table.samples import (
    POINTS,
    RESULTS,
    as_from_pandas,
    as_from_r,
    decimal_comma,
    resaved,
    rounded,
)

AWKWARD = [
    toy_result(Settings("qubit-bb84", distance_km=33, misalignment_rad=math.asin(0.1))),
    toy_result(Settings("qubit-bb84", loss_db=0.1 * 3, depolarization=1 / 30)),
]
NEW = toy_result(replace(POINTS[3], loss_db=7.125, intensities=[1.125, 0], f_ec=1.125))


def without(text, *names):
    """The table as a version would have written it that lacked these columns."""
    kept = [index for index, name in enumerate(FIXED_COLUMNS) if name not in names]
    return resaved(text, order=lambda row: [row[index] for index in kept]).replace("\r", "")


def ending_with(text, name):
    """The table with another last column."""
    index = text.partition("\n")[0].split(",").index(name)
    moved = resaved(text, order=lambda row: [*row[:index], *row[index + 1 :], row[index]])
    return moved.replace("\r", "")


def with_notes(text):
    notes = iter(["My notes", 'café, "twice"', "two\nlines", "", "#1", "=A1", "x", "y"])
    return resaved(text, order=lambda row: [*row[:3], next(notes), *row[3:]])


SAVED = {
    "libreoffice": lambda text: resaved(text, cell=rounded).encode(),
    "excel": lambda text: resaved(text, cell=lambda c: rounded(c, 9)).encode("utf-8-sig"),
    "pandas": lambda text: as_from_pandas(text).encode(),
    "r": lambda text: as_from_r(text).encode(),
    "decimal commas": lambda text: resaved(text, ";", decimal_comma).encode(),
    "utf-16": lambda text: resaved(text, "\t").encode("utf-16"),
    "reordered": lambda text: resaved(text, order=lambda row: row[::-1]).encode(),
    "notes": lambda text: with_notes(text).encode(),
    "legacy title": lambda text: ("Débits\n\n" + text).encode("cp1252"),
    "renamed": lambda text: text.replace("loss_db", "Loss (dB)").encode(),
    "comment": lambda text: (text + "# checked, by me").encode(),
    "joined": lambda text: (text + text.partition("\n")[0] + "\n,,,\n").encode(),
    "trimmed": lambda text: re.sub(",+\n", "\n", ending_with(text, "message")).encode(),
}


@pytest.mark.parametrize("lacking", [(), ("certified_gap", "grid", "dark_count_probability")])
@pytest.mark.parametrize("style", SAVED)
def test_a_saved_table_gains_only_the_new_point(table, style, lacking):
    write_table(AWKWARD, table, "append")
    table.write_bytes(SAVED[style](without(table.read_text(), *lacking)))
    before, stored = table.read_bytes(), read_table(table)
    write_table(RESULTS + AWKWARD, table, "append")
    assert table.read_bytes() == before
    write_table([*RESULTS, NEW, NEW], table, "append")
    *kept, added = read_table(table)
    assert kept == stored
    assert (added.settings, added.key_rate) == (NEW.settings, NEW.key_rate)
    assert added.certified_gap == NEW.certified_gap
    assert lacking or table.read_bytes().startswith(before)


def test_new_columns_go_to_the_end_and_change_no_other_byte(table):
    old = "A title\r\n" + with_notes(without(table.read_text(), "grid", "message")) + "# end\r\n"
    table.write_bytes(old.encode())
    table.chmod(0o640)
    link = table.with_name("link.csv")
    link.symlink_to(table)
    write_table([NEW], link, "append")
    widened = table.read_bytes().decode().partition("# end\r\n")[0] + "# end\r\n"
    assert widened.replace(",grid,message\r\n", "\r\n").replace(",,\r\n", "\r\n") == old
    rows = list(csv.reader(io.StringIO(table.read_text())))
    assert [len(row) for row in rows] == [
        1,
        *[len(FIXED_COLUMNS) + 1] * 6,
        1,
        len(FIXED_COLUMNS) + 1,
    ]
    assert link.is_symlink()
    assert table.stat().st_mode & 0o777 == 0o640
    assert len(list(table.parent.iterdir())) == 2


def test_a_missing_or_empty_cell_is_the_default(table):
    table.write_text("protocol,key_rate,f_ec,distance_km\nsix-state,0.5,,\nsix-state,0.1,1.2,50\n")
    with closing(TableFile(table, "append")) as file:
        assert file.status(Settings("six-state", loss_db=0)) == "ok"
        assert file.status(Settings("six-state", f_ec=1.2, distance_km=50)) == "ok"
        assert file.status(Settings("six-state", f_ec=1.2)) is None
        assert file.status(Settings("six-state"), (3, 3)) is None


def test_a_row_that_names_no_point_is_kept_with_a_warning(table):
    before = table.read_text().replace("six-state", "mean")
    table.write_text(before)
    with pytest.warns(InputWarning, match="line 3: counts as no point: protocol"):
        write_table(RESULTS, table, "append")
    assert table.read_text().startswith(before)
    assert [row["protocol"] for row in rows_of(table)[len(RESULTS) :]] == ["six-state"]


def test_a_label_does_not_make_another_point(table, monkeypatch):
    monkeypatch.setattr("qkdrate.table.identity.LABELS", ("repetition_rate_hz",))
    with closing(TableFile(table, "append")) as file:
        assert file.status(replace(POINTS[0], repetition_rate_hz=5)) == "ok"


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("loss_db", (10, 10.0000000001)),
        ("loss_db", (23.4375, 23.43751)),
        ("rounds", (12345678900, 12345678901)),
        ("misalignment_rad", (0.1, -0.1)),
        ("dark_count_probability", (0, 1e-300)),
    ],
)
def test_close_points_stay_apart(tmp_path, key, values):
    for value in values:
        write_table([toy_result(Settings("six-state", **{key: value}))], tmp_path / "t", "append")
    assert len(read_table(tmp_path / "t")) == 2


def test_a_new_table_gets_every_point_however_close(tmp_path):
    points = [Settings("six-state", rounds=10**18 - less) for less in (0, 1, 0)]
    write_table(map(toy_result, points), tmp_path / "t")
    assert len(read_table(tmp_path / "t")) == 2


def test_a_long_cell(tmp_path):
    padded = re.sub(r"(?<=[\[ ])([01])(?=[,\]])", r"\1" + "+0" * 90, CUSTOM_BB84)
    more = "".join(f"  - {{name: S{n}, state: [1{'+0' * 90}, 0{'+0' * 90}]}}\n" for n in range(80))
    (tmp_path / "p.yaml").write_text(padded.replace("measurements:", more + "measurements:"))
    results = [toy_result(point) for point in load_settings(tmp_path / "p.yaml", loss_db=[1, 2])]
    table = tmp_path / "t.csv"
    write_table(results, table)
    whole = table.read_bytes()
    assert len(rows_of(table)[0]["custom"]) > 30_000
    table.write_bytes(whole[:-10_000])
    write_table(results, table, "append")
    assert table.read_bytes() == whole


@pytest.mark.parametrize("last", ["version", "message", "f_ec", "kraus", "key_rate"])
def test_a_file_cut_anywhere_is_mended(table, last):
    whole = ending_with(table.read_text(), last).encode()
    ends = [match.end() for match in re.finditer(b"\n", whole)]
    start = 0 if whole == table.read_bytes() else ends[0]
    for size in {*range(start, len(whole), 59), *(e - n for e in ends[1:] for n in range(7))}:
        table.write_bytes(whole[:size])
        write_table(RESULTS, table, "append")
        assert table.read_bytes() == whole, size


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("last", ["version", "message", "f_ec"])
def test_a_whole_last_row_without_a_line_end_is_kept(table, last, trim):
    text = ending_with(table.read_text(), last)
    text = re.sub(",+\n", "\n", text) if trim else text
    table.write_text(text[:-1])
    write_table([NEW, *RESULTS], table, "append")
    assert table.read_text().startswith(text)
    assert len(read_table(table)) == len(RESULTS) + 1


@pytest.mark.parametrize("remains", [b"six-sta", b"\0" * 100, b"six-state,100\xc3", b"\x1a"])
def test_what_a_crash_left_is_removed(table, remains):
    whole = table.read_bytes()
    table.write_bytes(whole + remains)
    write_table([], table, "append")
    assert table.read_bytes() == whole


@pytest.mark.parametrize(
    "content",
    [
        "name,age",
        "\n\n",
        "protocol,key_rate,los_db\nsix-state,1,3\n",
        "protocol,loss_db,key_rate\nsix-state,3",
        ",".join(FIXED_COLUMNS) + "\nsix-state,3\nsix-st",
        ",".join(FIXED_COLUMNS) + "\nchecked by me",
        ",".join([*FIXED_COLUMNS, "notes"]) + "\n" + "," * len(FIXED_COLUMNS) + '"never closed\n',
    ],
    ids=range(7),
)
def test_a_foreign_or_damaged_file_is_left_untouched(table, content):
    table.write_text(content)
    with pytest.raises(InputError, match="nothing was added"):
        write_table(RESULTS, table, "append")
    assert table.read_text() == content


def test_a_row_that_the_code_page_cannot_hold_is_refused(table):
    table.write_bytes(before := SAVED["legacy title"](table.read_text()))
    with pytest.raises(InputError, match="has no γ; save it as UTF-8"):
        write_table([Result(NEW.settings, "failed", message="γ")], table, "append")
    assert table.read_bytes() == before


def renamed_over(path, text):
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


@pytest.mark.parametrize("save", [renamed_over, lambda path, text: path.write_text(text)])
@pytest.mark.parametrize("mode", ["create", "append", "overwrite"])
def test_deleting_a_row_during_a_run_loses_no_other(tmp_path, mode, save):
    path = tmp_path / "t.csv"

    def results():
        yield from RESULTS[:3]
        header, _, *others = path.read_text().splitlines(keepends=True)
        save(path, "".join([header, *others]))
        yield from RESULTS[3:]

    with pytest.warns(InputWarning, match="lacks 1 of the rows that this run wrote"):
        write_table(results(), path, mode)
    assert [result.settings for result in read_table(path)] == POINTS[1:]


def test_a_table_that_is_moved_away_during_a_run_starts_again(tmp_path):
    def results():
        yield from RESULTS[:3]
        (tmp_path / "t.csv").rename(tmp_path / "moved.csv")
        yield from RESULTS[3:]

    with pytest.warns(InputWarning, match="lacks 3 of the rows"):
        write_table(results(), tmp_path / "t.csv", "append")
    assert [result.settings for result in read_table(tmp_path / "t.csv")] == POINTS[3:]


@pytest.mark.parametrize("lacking", [(), ("grid",)])
def test_two_writers_see_each_others_rows(table, lacking):
    expected = rows_of(table)
    table.write_text(without(table.read_text(), *lacking).partition("\n")[0] + "\n")
    with closing(TableFile(table, "append")) as one, closing(TableFile(table, "append")) as two:
        for result in RESULTS:
            one.add(result)
            two.add(result)
            one, two = two, one
    assert rows_of(table) == expected


def test_processes_widen_an_older_table_once(table):
    table.write_text(without(table.read_text(), "grid", "message"))
    old, losses = rows_of(table), [20, 21, 22, 23, 20]
    runs = [start("run", *QUICK, "--loss-db", db, "-o", table, "--append") for db in losses]
    assert [(run.communicate()[0], run.returncode) for run in runs] == [("", 0)] * len(runs)
    rows = rows_of(table)
    assert rows[: len(old)] == [row | {"grid": "", "message": ""} for row in old]
    assert sorted(int(row["loss_db"]) for row in rows[len(old) :]) == losses[:4]


def test_a_table_replaced_while_its_lock_is_awaited_gets_the_row(table, monkeypatch):
    lock, tries = portalocker.lock, iter(range(1000))

    def contested(file, flags):
        attempt = next(tries)
        if attempt < 15:  # Windows would give up after ten
            raise portalocker.AlreadyLocked
        if attempt == 15:
            renamed_over(table, table.read_text())
        lock(file, flags)

    with closing(TableFile(table, "append")) as file:
        monkeypatch.setattr(portalocker, "lock", contested)
        file.add(NEW)
    assert len(read_table(table)) == len(RESULTS) + 1


def test_only_appending_needs_a_file_system_with_locks(table, monkeypatch):
    def lock(file, flags):
        raise portalocker.LockException(OSError(errno.ENOLCK, "No locks available"))

    monkeypatch.setattr(portalocker, "lock", lock)
    write_table(RESULTS[:2], table, "overwrite")
    with pytest.raises(InputError, match="cannot be locked"):
        write_table(RESULTS, table, "append")
    assert read_table(table) == RESULTS[:2]


def test_a_writer_that_holds_the_replaced_file_finds_a_line_that_is_no_row(table):
    table.write_text(without(table.read_text(), "grid"))
    with table.open("rb") as held:
        held.read()
        write_table([NEW], table, "append")
        assert held.read() == b"# replaced\n"
