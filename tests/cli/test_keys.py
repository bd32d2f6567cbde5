"""The keys, the help, the JSON Schema and the manual say the same."""

import json
import math
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from qkdrate.cli import COMMANDS
from qkdrate.schema.structure import CUSTOM_KEYS
from qkdrate.schema.values import Choice, plain_kind
from qkdrate.settings import KEYS
from tests.support import CUSTOM_BB84, ROOT, invoke, refusal
from tests.test_docs import BLOCK, PAGES, is_workflow

MANUAL = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
# Each key's default and allowed values, from the tables with four columns.
DOCUMENTED = {
    name: (default, allowed)
    for name, default, allowed in re.findall(r"(?m)^\| `(\w+)` \| (.+?) \| (.+?) \| .+ \|$", MANUAL)
}
CONFIGS = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("configs/*.yaml")} | {
    f"{page.name} {number}": block["code"]
    for page in PAGES
    for number, block in enumerate(BLOCK.finditer(page.read_text(encoding="utf-8")))
    if block["language"] == "yaml"
    and not is_workflow(block["file"])
    and not block["code"].lstrip().startswith("-")  # a part of a config
}


@pytest.fixture(scope="module")
def schema():
    return json.loads(invoke("keys", "--schema").stdout)


def problems(schema, text):
    return [
        error.message for error in Draft7Validator(schema).iter_errors(yaml.safe_load(text) or {})
    ]


def numbers_in(text):
    text = text.replace("−π", f"{-math.pi:g}").replace("π", f"{math.pi:g}")
    return {float(word) for word in re.findall(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", text)}


def facts_of(name):
    text = re.sub(r"\n {4,}", " ", invoke("keys", name).stdout)
    return dict(re.findall(r"(?m)^  (\S.*?)  +(.*)", text))


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_fits_one_screen(command):
    short, whole = (invoke(*command, option).stdout for option in ("--help", "--help-all"))
    assert sum(math.ceil(len(line) / 80) or 1 for line in short.splitlines()) <= 60
    assert len(whole.splitlines()) <= len(short.splitlines()) or "--help-all" in short


def test_every_key_is_in_the_list_the_schema_and_the_manual(schema):
    listed = re.findall(r"(?m)^  (\w+)", invoke("keys").stdout)
    assert sorted(listed) == sorted(schema["properties"])
    assert set(listed) == {*KEYS, *CUSTOM_KEYS, "kraus", "variables"}
    assert set(KEYS) <= set(DOCUMENTED) <= set(listed)
    assert all("allowed" in facts_of(name) for name in listed)


@pytest.mark.parametrize("name", KEYS)
def test_the_manual_agrees_with_the_key(name):
    facts, (default, allowed) = facts_of(name), DOCUMENTED[name]
    if name not in ("name", "source", "gate_s", "loss_db"):  # the manual says what unset means
        assert numbers_in(default) == numbers_in(facts["default"])
        assert numbers_in(default) or default.strip("`") == facts["default"]
    if isinstance(kind := plain_kind(KEYS[name].kind), Choice):
        assert set(re.findall(r"`(.+?)`", allowed)) == set(kind.names)
    elif name not in ("distance_km", "intensity_probabilities"):  # it has a rule between keys
        assert numbers_in(allowed) <= numbers_in(facts["allowed"])
    if "units" in facts:
        assert f"| {', '.join(f'`{unit}`' for unit in facts['units'].split(', '))}" in MANUAL


def test_the_help_has_the_descriptions_of_the_schema(schema):
    text = "".join(invoke("run", "--help-all").stdout.split())
    for name in KEYS:
        assert "".join(schema["properties"][name]["description"].split()) in text


def test_one_key_is_explained():
    facts = facts_of("Dead-Time-s")
    assert (facts["default"], facts["option"]) == ("0", "--dead-time-s")
    assert "ns" in facts["units"].split(", ")
    assert "did you mean qber?" in refusal("keys", "qbre")
    assert "dark_count_probability or dark_count_rate_hz" in refusal("keys", "dark")


def test_the_schema_accepts_every_shipped_and_documented_config(schema):
    Draft7Validator.check_schema(schema)
    assert len(CONFIGS) > 20
    assert {
        name: found for name, text in CONFIGS.items() if (found := problems(schema, text))
    } == {}


@pytest.mark.parametrize(
    "text",
    [
        "loss_db: [0, '10:40:2', 3 dB, none]",
        "rounds: 1e6:1e12:x10",
        "misalignment_rad: [asin(0.1), pi]",
        "dead_time_s: 50 ns",
        "analysis: geat, renyi",
        "gamma: ~",
        "optimize_intensities: [true, global]",
        "intensities: [[0.6, 0.1, 0], [0.5, 1/5]]",
        "generation_intensity_probabilities: [signal, [0.8, 10%, 0.1]]",
        "key_photon_numbers: 1",
        "loss_profile: [[10, 30], [5, 40]]",
        "kraus: [[[1, 0], [0, exp(1j*beta)]]]",
        "variables: {beta: [0, pi/4], delta: '0:1:0.1', eta: 0.5}",
        CUSTOM_BB84.replace("name: Z0,", "name: Z0, announce: {Z: yes, X: 2},"),
    ],
)
def test_the_schema_accepts_each_way_to_write_a_value(schema, text):
    assert problems(schema, text) == []


@pytest.mark.parametrize(
    "text",
    [
        "los_db: 3",
        "analysis: reyni",
        "qber: 3",
        "qber: high",
        "detector_efficiency: [0.5, 0]",
        "rounds: 1.5",
        "intensities: [0.5, -1]",
        CUSTOM_BB84.replace("generation", "generaton"),
        CUSTOM_BB84.replace("matrix", "matrx"),
        CUSTOM_BB84.replace("[[Z, Z]]", "[Z, Z]"),
    ],
)
def test_the_schema_rejects_a_mistake(schema, text):
    assert problems(schema, text)
