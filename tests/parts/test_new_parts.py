"""A source and an analysis are added to a copy of the package: two files and a line in a table."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from qkdrate import InputError, Settings
from qkdrate.schema.released import POSITIONAL_FIELDS
from tests.certificates import content, edited
from tests.support import COMMAND, ROOT, refusal, rows_of

TOYS = Path(__file__).with_name("toys")
NEW_FILES = {
    "source": "devices/sources",
    "source_part": "forecast/sources",
    "theorem": "proof/theorems",
    "analysis": "methods",
}
ENTRIES = {
    "forecast/sources": 'from .toy import TwinsPart; SOURCES["twins"] = TwinsPart()\n',
    "methods": 'from .toy import Cautious; ANALYSES["cautious"] = Cautious()\n',
}
TWINS = ["run", "qubit-bb84", "--source=twins", "--detector-efficiency=0.5", "--jobs=1"]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    for name in ("qkdrate", "configs"):
        shutil.copytree(ROOT / name, folder / name)
    for toy, package in NEW_FILES.items():
        shutil.copy(TOYS / f"{toy}.py", folder / "qkdrate" / package / "toy.py")
    for package, line in ENTRIES.items():
        with (folder / "qkdrate" / package / "__init__.py").open("a") as table:
            table.write(line)
    return folder


def call(home, *arguments, code=0):
    command, environment = [*COMMAND, *map(str, arguments)], os.environ | {"PYTHONPATH": str(home)}
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == code, done.stdout + done.stderr
    return done


def test_the_new_parameter_is_searched_to_its_closed_form_optimum(home):
    """The clicks, less the pulses of two photons: 2ηb − (1 + η²)·b², at most 0.2 at b = 0.4."""
    done = call(home, *TWINS, "--analysis=asymptotic", "--brightness=auto,0.2")
    searched, fixed = rows_of(done.stdout)
    assert float(searched["brightness"]) == pytest.approx(0.4, abs=0.002)
    assert (searched["searched"], fixed["searched"]) == ("brightness", "")
    assert (fixed["source"], fixed["brightness"], fixed.get("margin")) == ("twins", "0.2", None)
    for row, truth in ((searched, 0.2), (fixed, 0.15)):
        assert truth * (1 - 1e-4) < float(row["key_rate"]) <= truth


def test_the_new_analysis_is_proved_by_its_own_theorem(home):
    fixed = ["--gamma=0.05", "--alpha-minus-1=1e-5", "--brightness=0.3", "--margin=0.01"]
    plain, cautious = rows_of(call(home, *TWINS, *fixed, "--analysis=renyi,cautious").stdout)
    assert (plain["margin"], cautious["margin"]) == ("", "0.01")
    assert int(plain["key_length"]) - int(cautious["key_length"]) == pytest.approx(1e8, abs=1)


def test_both_have_columns_certificates_and_premises(home, tmp_path):
    table = tmp_path / "rates.csv"
    arguments = [*TWINS, "--analysis=cautious", "-o", table]
    call(home, *arguments, "--certificates", tmp_path)
    [row], [path] = rows_of(table), tmp_path.glob("*.json")
    assert set(row["searched"].split()) == {"gamma", "alpha_minus_1", "brightness"}
    assert 0.18 < float(row["key_rate"]) < 0.199
    assert content(path)["parameters"] == {"brightness": float(row["brightness"])}

    said = call(home, "verify", path, "--premises").stdout
    assert f"verified: key_length {row['key_length']} " in said
    assert f"brightness {row['brightness']}" in said
    assert f"Each twin fires with probability {float(row['brightness']):.3g}." in said
    for change in (("parameters", "brightness", 0.6), ("inputs", "margin", 0.002)):
        assert "REJECTED" in call(home, "verify", edited(path, change), code=1).stdout

    assert "1 row: 0 beyond" in call(home, "check", table).stderr
    assert "Skipping 1 point" in call(home, *arguments, "--append").stderr
    assert "not 'cautious'" in refusal("verify", path)  # the package without the toys


def test_the_new_keys_have_help_and_limits(home):
    text = " ".join(call(home, "run", "--help-all").stdout.split())
    assert "--brightness" in text.partition("Source:")[2].partition("Receiver:")[0]
    assert "--margin" in text.partition("Analysis:")[2]
    assert "below 0.95" in call(home, *TWINS, "--brightness=0.99", code=2).stderr
    assert "needs source twins" in call(home, "run", "b92", "--brightness=0.1", code=2).stderr


@pytest.mark.parametrize(
    "key", ["protocol", "source", "detection", "statistics", "analysis", "acceptance", "solver"]
)
def test_an_unknown_name_raises(key):
    with pytest.raises(InputError, match=f"{key}: .*'twins'"):
        Settings(**{"protocol": "decoy-bb84", key: "twins"})
    assert "'twins'" in refusal("run", "decoy-bb84", f"--{key}=twins")


def test_the_new_keys_leave_the_47_positions_alone(home):
    code = (
        "import inspect, qkdrate\n"
        "fields = inspect.signature(qkdrate.Settings).parameters\n"
        "for p in fields.values(): print(p.name, p.kind.name)"
    )
    options = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(home)}, "text": True}
    kinds = dict(
        map(str.split, subprocess.check_output([COMMAND[0], "-c", code], **options).splitlines())
    )
    positional = tuple(name for name, kind in kinds.items() if kind != "KEYWORD_ONLY")
    assert (positional, len(positional)) == (POSITIONAL_FIELDS, 47)
    assert {"brightness", "margin"} < set(kinds)
