"""What users are told: the help, warnings, what was proved, and what it assumes."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import Settings, key_rate, verify_certificate
from qkdrate.cli.explain import explanation
from qkdrate.settings import KEYS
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
    _, *parts = re.split(r"^(\w+):$", invoke(command, "--help-all").stdout, flags=re.MULTILINE)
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
    yours, eves, _ = re.split("Left to Eve:|Method:", on_one_line("\n".join(listed)))
    assert "Error correction is one-way" in yours
    assert [words for words in vouched if words not in yours] == []
    assert [words for words in left if words not in eves] == []
    for premise in verify_certificate(only_certificate()).premises:
        assert premise.text.replace(" ", "") in (eves if premise.left_to_eve else yours).replace(
            " ", ""
        )


def basis_of(*arguments):
    """The method and the unrefereed steps, as `verify --premises` states them."""
    invoke("run", *arguments, *FIXED)
    listed = on_one_line(invoke("verify", only_certificate(), "--premises").stdout)
    method, _, steps = listed.partition("Method:")[2].partition("unrefereed")
    return method, steps


@pytest.mark.parametrize(
    ("arguments", "stated", "absent"),
    [
        (
            ["decoy-bb84", "--tradeoff=surrogate", "--photon-cutoff=7", "--eps-complete=0.02"],
            ["Theorem 1", "2406.10198", "surrogate", "photon_cutoff 7", "most eps_complete 0.02"],
            ["depolarization", "2502.02563"],
        ),
        (
            ["qubit-bb84", "depolarizing", "--distance-km=50", "--f-ec=1.05"],
            ["Tradeoff exact", "loss_db 10 (distance_km 50", "depolarization 0.01", "f_ec 1.05"],
            ["photon_cutoff"],
        ),
        (["lim-2014", "leo-pass"], ["2502.02563", "of 442 s", "is not used"], ["Theorem 1"]),
        (["qubit-bb84", "--acceptance=unique"], ["almost surely aborts"], ["at most"]),
        (["qubit-bb84", "--analysis=asymptotic"], ["Devetak"], ["eps_complete", "Tradeoff"]),
    ],
    ids=["surrogate", "distance", "profile", "unique", "asymptotic"],
)
def test_the_method_is_stated(arguments, stated, absent):
    method, _ = basis_of(*arguments)
    assert [words for words in stated if words not in method] == []
    assert [words for words in absent if words in method] == []


def test_the_honest_channel_leaves_out_no_key():
    shared = ["--misalignment-rad=0.01", "--detector-efficiency=0.5", "--distance-km=1"]
    Path("channel.yaml").write_text("kraus: [[[1, 0], [0, 1]]]\ndepolarization: 0.01\n")
    first, _ = basis_of("qubit-bb84", "channel.yaml", "--dark-count-probability=1e-6", *shared)
    only_certificate().unlink()
    second, _ = basis_of(
        "lim-2014", "leo-pass", "--afterpulse-probability=0.01", "--dead-time-s=1e-8"
    )
    only_certificate().unlink()
    third, _ = basis_of("qubit-bb84", "--visibility=0.98", "--receiver-loss-db=2")
    assert "kraus" in first
    said = first + second + third
    assert [name for name, key in KEYS.items() if key.channel and name not in said] == []


@pytest.mark.parametrize(
    ("arguments", "steps"),
    [
        (["qubit-bb84"], []),
        (["decoy-bb84"], []),
        (["decoy-bb84", "--intensity-tolerance=0.04"], ["intensity_tolerance"]),
        (["qubit-bb84", "--leak-probability=3e-6"], ["leak_probability"]),
        (["quantum-dot", "--optimize-intensities=false"], ["sub-poisson", "renyi"]),
        (PASSIVE, ["flag-state"]),
        ([*PASSIVE, "--dark-counts=bounded"], ["flag-state", "dark_counts bounded"]),
        ([*PASSIVE, "--efficiency-mismatch=0.1"], ["flag-state", "efficiency_mismatch"]),
    ],
    ids=lambda words: words[-1] if words else "none",
)
def test_steps_of_our_own_are_called_unrefereed(arguments, steps):
    _, *listed = basis_of(*arguments)[1].split(" - ")
    assert len(listed) == len(steps)
    assert all(words in step for words, step in zip(steps, listed, strict=True))


@pytest.mark.parametrize("analysis", ["geat", "iid"])
def test_explain_shows_the_message_of_a_row_with_key(analysis):
    result = key_rate(Settings("qubit-bb84", gamma=0.1, analysis=analysis))
    assert "Note:" not in explanation(result, "")
    message = "; ".join(filter(None, [result.message, "attenuate the source"]))
    assert "  Note: attenuate the source\n" in explanation(replace(result, message=message), "")


def test_explain_says_how_the_solve_ended():
    said = on_one_line(invoke("run", "qubit-bb84", *FIXED, "--explain", "-o", "rates.csv").stdout)
    iterations, gap = re.search(r"status optimal after (\d+) iter.* gap of (\S+) of", said).groups()
    assert 5 < int(iterations) < 120
    assert 0 < float(gap) < 4e-7
    assert "tolerance 1e-7, at most 120 iterations" in said
