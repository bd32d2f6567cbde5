"""What users are told: the help, warnings, what was proved, and what it assumes."""

import re
from pathlib import Path

import pytest

from qkdrate import verify_certificate
from tests.support import ROOT, invoke, rows_of

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FIXED = ["--gamma=0.125", "--alpha-minus-1=1e-5", "--certificates=."]
PASSIVE = ["decoy-bb84", "--detection=passive", "--dark-count-probability=2e-6"]
NOISY_B92 = ROOT / "tests/data/noisy-b92.yaml"


def on_one_line(text):
    return " ".join(text.split())


def only_certificate():
    [path] = Path().glob("*.json")
    return path


@pytest.mark.parametrize("command", ["run", "reach"])
def test_help_groups_the_options_by_device(command):
    _, *parts = re.split(r"^(\w+):$", invoke(command, "--help").stdout, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    expected = {
        "Options": "append explain",
        "Protocol": "name gamma statistics",
        "Source": "source intensities g2 intensity-tolerance leak-probability",
        "Receiver": "detection splitting-ratio x-basis-probability",
        "Detectors": "dark-count-rate-hz gate-s dead-time-s efficiency-mismatch dark-counts",
        "Channel": "loss-db qber loss-profile",
        "Block": "rounds duration-s block-size",
        "Analysis": "analysis acceptance eps-secure",
    }
    assert "PROTOCOL" not in sections["Options"]
    for title, options in expected.items():
        assert set(options.split()) <= set(re.findall(r"^  --(\S+)", sections[title], re.MULTILINE))
    misalignment = sections["Channel"].partition("  --misalignment-rad")[2].partition("\n  --")[0]
    assert "--qber" in misalignment


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["qubit-bb84", "--misalignment-rad=0.1741"], ["misalignment_rad", "3% of errors", "qber"]),
        (PASSIVE, ["dark_count_probability", "bounded"]),
        ([NOISY_B92], ["matrix", "not a bound"]),
    ],
    ids=["misalignment", "trusted dark counts", "matrix"],
)
def test_a_trap_gets_one_warning_from_each_command(arguments, words):
    run = invoke("run", *arguments, *FIXED, "--f-ec=1,1.01", "-j1")
    first, second = Path().glob("*.json")
    invoke("key-length", first, "counts.csv", "--template")
    for answer in (run, invoke("verify", first, second), invoke("key-length", first, "counts.csv")):
        [warning] = [line for line in answer.stderr.splitlines() if line.startswith("Warning: ")]
        assert all(word in warning for word in words)
        assert "Warning" not in answer.stdout
    assert invoke("run", *arguments, *FIXED, "--quiet").stderr == ""


@pytest.mark.parametrize(
    "arguments", [["qubit-bb84", "--qber=0.03"], [*PASSIVE, "--dark-counts=bounded"]]
)
def test_the_advised_way_gets_no_warning(arguments):
    assert invoke("run", *arguments, *FIXED).stderr == ""


def test_verify_prints_the_values_that_the_link_must_use():
    options = ["--optimize-intensities", "--x-basis-probability=free", "--certificates=."]
    [row] = rows_of(invoke("run", "lim-2014", "--qber=0.01", "--loss-db=10", *options).stdout)
    [line] = invoke("verify", only_certificate()).stdout.splitlines()
    assert f"key_length {row['key_length']} " in line
    assert "from 10000000000 rounds of lim-2014, eps_secure 1e-08" in line
    printed = line.partition("proved for ")[2].split(", ")
    assert len(row["searched"].split()) == 5
    assert {f"{name} {row[name]}" for name in row["searched"].split()} == set(printed)


@pytest.mark.parametrize(
    ("arguments", "vouched", "left"),
    [
        (["qubit-bb84"], ["probability 0.125", "exactly one system", "1e-08"], ["The channel"]),
        (["decoy-bb84"], ["random phase", "exactly its stated intensity"], ["photon number"]),
        (["decoy-bb84", "--intensity-tolerance=0.04"], ["within 4%"], ["deviations"]),
        (["decoy-bb84", "--leak-probability=3e-6"], ["3e-06", "coherent side"], ["3e-06"]),
        (["quantum-dot", "--optimize-intensities=false"], ["most 0.05", "most 0.03"], ["several"]),
        (PASSIVE, ["exactly 2e-06"], ["cross"]),
        ([*PASSIVE, "--dark-counts=bounded"], ["at most 2e-06"], ["dark counts below"]),
        ([*PASSIVE, "--efficiency-mismatch=0.1"], ["between 0.9 and 1"], ["efficiency within"]),
        ([NOISY_B92], ["density matrix", "not a bound"], ["The channel"]),
        (["qubit-bb84", "--afterpulse-probability=0.01"], ["Afterpulses"], ["dark counts"]),
        (["qubit-bb84", "--acceptance=threshold"], ["reaches its threshold"], ["The channel"]),
        (["qubit-bb84", "--analysis=asymptotic"], ["infinitely many", "1.16"], ["The channel"]),
    ],
    ids=lambda words: Path(words[-1]).name,
)
def test_verify_and_explain_list_the_same_premises_with_their_numbers(arguments, vouched, left):
    explained = invoke("run", *arguments, *FIXED, "--explain", "-o", "rates.csv").stdout
    _, *listed = invoke("verify", only_certificate(), "--premises").stdout.splitlines()
    assert explained.splitlines()[-len(listed) :] == listed
    assert max(map(len, listed)) <= 80
    assert listed[0] == "  You vouch that:"
    yours, eves = on_one_line("\n".join(listed)).split("Left to Eve:")
    assert "Error correction is one-way" in yours
    assert [words for words in vouched if words not in yours] == []
    assert [words for words in left if words not in eves] == []
    for premise in verify_certificate(only_certificate()).premises:
        assert premise.text.replace(" ", "") in (eves if premise.left_to_eve else yours).replace(
            " ", ""
        )
