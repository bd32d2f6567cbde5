"""Options that are given twice, or without their value."""

from pathlib import Path

import click
import pytest

from qkdrate.cli import COMMANDS, main
from tests.support import invoke, refusal, rows_of

POINT = ["run", "qubit-bb84", "--analysis", "asymptotic"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def flags_that_need_a_value(name):
    options = main.get_command(click.Context(main), name).params
    return [
        flag
        for option in options
        if isinstance(option, click.Option) and not option.is_flag and option.flag_value != "true"
        for flag in option.opts
    ]


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--loss-db 30 --loss-db 3", "--loss-db is given more than once, so 30 is ignored"),
        ("--loss-db=30 --f-ec 1.2 --loss-db 20 --loss-db=3", "30 and 20 are ignored"),
        ("--loss-db 3 -j2 --jobs 1", "2 is ignored; only the last value, 1, is used"),
        ("--loss-db 3 --output lost.csv -o -", "lost.csv is ignored"),
        ("--optimize-intensities --loss-db 3 --optimize-intensities false", "true is ignored"),
    ],
)
def test_a_repeated_option_gets_a_warning_and_keeps_its_last_value(words, warning):
    result = invoke(*POINT, *words.split())
    [line] = result.stderr.splitlines()
    assert line.startswith("Warning: ")
    assert warning in line
    assert [row["loss_db"] for row in rows_of(result.stdout)] == ["3"]


@pytest.mark.parametrize("words", ["--loss-db 3 --loss-db 3", "--loss-db 30 --loss-db 3 -qj1"])
def test_no_warning_if_nothing_is_lost_or_under_quiet(words):
    assert invoke(*POINT, *words.split()).stderr == ""


@pytest.mark.parametrize("word", ["--append", "--apend", "--loss-db=3", "-q", "-j2", "-qj2", "-h"])
def test_an_option_is_not_taken_for_a_file(word):
    assert f"-o needs a value, but is followed by the option {word}" in refusal(*POINT, "-o", word)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_of_every_command_is_guarded(command):
    for flag in flags_that_need_a_value(command):
        assert f"{flag} needs a value" in refusal(command, flag, "--help")


@pytest.mark.parametrize(
    ("words", "file"),
    [("-o -old.csv", "-old.csv"), ("--output=--append", "--append"), ("-o ./-q", "-q")],
)
def test_other_values_may_start_with_a_dash(words, file):
    invoke(*POINT, "--misalignment-rad", "-0.1", *words.split())
    assert [row["misalignment_rad"] for row in rows_of(Path(file))] == ["-0.1"]


def test_a_refusal_stays_the_only_message():
    assert "f_ec: must be at least 1" in refusal(*POINT, "--f-ec", 1.1, "--f-ec", 0.9)
