"""A run that waits for a lock says what it waits for."""

import portalocker

from tests.support import QUICK, rows_of, start


def test_append_names_the_file_that_another_program_has_locked(tmp_path):
    table = tmp_path / "rates.csv"
    with table.open("w") as held:
        portalocker.lock(held, portalocker.LOCK_EX)
        run = start("run", *QUICK, "-o", table, "--append")
        waiting = run.stderr.readline()
    assert run.communicate()[1] == ""
    assert f"{table}: is locked by another program; waiting" in waiting
    assert (run.returncode, len(rows_of(table))) == (0, 1)
