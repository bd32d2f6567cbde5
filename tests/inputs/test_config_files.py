"""Config files as people save them, and the sweeps that they describe."""

from pathlib import Path

import pytest

from qkdrate import InputError, Settings, load_settings
from qkdrate.sweep.load import load_plan
from tests.support import CUSTOM_BB84

CLEAN = """\
# Réglages
protocol: decoy-bb84
rounds: 1e+10
eps_secure: 1e-9
intensities: [0.5, 0.1]
loss_db: 12.5
"""
EXPECTED = Settings("decoy-bb84", eps_secure=1e-9, intensities=(0.5, 0.1), loss_db=12.5)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="p.yaml"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("Réglages", "設定、損失").encode("shift_jis"),
        CLEAN.replace("Réglages", "Настройки").encode("cp866"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.upper(),
        CLEAN.replace("_", "-"),
        CLEAN.replace(": ", ":\t").replace("\n", "\t\n"),
        CLEAN.replace(": ", ":\xa0"),
        CLEAN.replace("1e-9", '"1e-9"').replace("12.5", "“12.5”"),
        CLEAN.replace("[0.5, 0.1]", "\n  - 0.5\n  - 0.1"),
        CLEAN.replace("[0.5, 0.1]", "0.5, 0.1"),
        "---\n" + CLEAN + "---\n",
    ],
)
def test_saved_forms_mean_the_same(content):
    assert load_settings(saved(content)) == [EXPECTED]


def alias_bomb():
    lines = ["a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]"]
    lines += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 12)]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("Loss-dB: 3", "line 7: duplicate key 'loss_db', first on line 6"),
        ("distance_km: 3", "line 7: distance_km and loss_db both"),
        ("\tf_ec: 1.2", "line 7: is indented with a tab"),
        ("depolarisation: 0.01", "line 7: unknown key .* did you mean depolarization"),
        ("depolarization: 1 dB", "line 7: depolarization: .*wrong unit; use %"),
        ("f_ec: 0.9", "line 7: f_ec: must be at least 1"),
        ("f_ec:", "line 7: f_ec: has no value"),
        ("f_ec: []", "line 7: f_ec: has no value"),
        ("f_ec: 1,1", "write 1.1 for one number or"),
        ("f_ec: {a: 1}", "line 7: f_ec: .*not a number"),
        ("photon_cutoff: 1,000,000", "thousands separator"),
        ("f_ec: [1", "is not valid YAML"),
        ("f_ec: !!python/name:math.pi", "line 7: the tag"),
        ('f_ec: "\\UFFFFFFFF"', "an escape or a directive is wrong"),
        ("f_ec: &loop [*loop]", "line 7: no anchor"),
        ("---\nf_ec: 1.2", "line 8: a second document"),
        ("keep: [[Z, Z]]", "signals is missing"),
        pytest.param("f_ec: " + "[" * 50_000, "nested deeper than the limit", id="nesting"),
        pytest.param(alias_bomb(), "limit of 20000 values", id="aliases"),
        pytest.param("#" * 250_000, "larger than the limit", id="size"),
        ("f_ec: 1:2:1e-12", "limit of 100000 points"),
        ("f_ec: 1:2:0.001\ndepolarization: 0:1:0.001", "1002001 points, above the limit"),
    ],
)
def test_refusals_name_the_cause(addition, message):
    with pytest.raises(InputError, match=message):
        load_settings(saved(CLEAN + addition))


@pytest.mark.parametrize(
    ("configs", "message"),
    [
        (["misaligned", "decoy-bb84"], "wrong order"),
        (["misaligned"], "has no key protocol"),
        (["decoy-bb84", "qubit-bb84"], "protocol belongs in the protocol file"),
        (["decoy-bb48"], "did you mean decoy-bb84"),
        (["./absent.yaml"], "cannot be read"),
        (["p.yaml", "misaligned"], "duplicate key loss_db, also at p.yaml, line 6"),
        (["p.yaml", "empty.yaml"], "has no keys"),
        (["picture.png"], "not a text file"),
    ],
)
def test_wrong_files(configs, message):
    saved(CLEAN)
    saved("", "empty.yaml")
    saved(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "picture.png")
    with pytest.raises(InputError, match=message):
        load_settings(*configs)


def test_shipped_configs_hold_the_papers_settings():
    assert load_settings("decoy-bb84", "misaligned") == [
        Settings("decoy-bb84", loss_db=0, misalignment_rad=0.1001674212)
    ]
    for protocol in ("qubit-bb84", "six-state"):
        expected = Settings(protocol, loss_db=0, depolarization=0.01)
        assert load_settings(protocol, "depolarizing") == [expected]


def test_a_users_file_comes_before_a_shipped_name():
    assert load_settings(saved(CLEAN, "qubit-bb84")) == [EXPECTED]


def test_a_distance_option_replaces_the_files_loss():
    [point] = load_settings(saved(CLEAN), distance_km=50, attenuation_db_per_km=0.16)
    assert (point.loss_db, point.channel_loss_db) == (None, 8)


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("0:5:2", [0, 2, 4]),
        ("4:0:-2, 9, 2", [4, 2, 0, 9]),
        ("3:3:1", [3]),
        ("05", [5]),
        (range(2), [0, 1]),
    ],
)
def test_lists_and_ranges(written, values):
    assert [point.loss_db for point in load_settings("six-state", loss_db=written)] == values


def test_a_range_of_rounded_parts_keeps_its_end():
    assert len(load_settings("six-state", misalignment_rad="0:pi:pi/7")) == 8


@pytest.mark.parametrize("written", ["0:40", "0:2:40", "0:40:0", "40:0:2", "0,01", "1,,2"])
def test_doubtful_lists_and_ranges_are_refused(written):
    with pytest.raises(InputError, match="loss_db: "):
        load_settings("six-state", loss_db=written)


def test_a_sweep_leaves_out_what_cannot_be_combined():
    options = {"analysis": "geat,renyi,asymptotic", "acceptance": "unique,variable"}
    points, omissions = load_plan("qubit-bb84", None, options | {"loss_db": "1,2"})
    assert [(p.analysis, p.acceptance if p.is_finite else "", p.loss_db) for p in points] == [
        (analysis, acceptance, loss)
        for analysis, acceptance in (
            ("geat", "unique"),
            ("renyi", "unique"),
            ("renyi", "variable"),
            ("asymptotic", ""),
        )
        for loss in (1, 2)
    ]
    assert omissions == ["acceptance variable needs analysis renyi or renyi-vn"]


def test_every_value_must_be_part_of_some_point():
    with pytest.raises(InputError, match="variable needs analysis renyi"):
        load_settings("qubit-bb84", analysis="geat,renyi", acceptance="variable")
    with pytest.raises(InputError, match="photon_cutoff needs protocol decoy-bb84"):
        load_settings("qubit-bb84", photon_cutoff=10)
    both = load_settings("decoy-bb84", protocol="qubit-bb84,decoy-bb84", photon_cutoff="5,6")
    assert [point.photon_cutoff for point in both] == [10, 5, 6]


def test_a_custom_protocol_keeps_its_numbers_as_text():
    custom = load_settings(saved(CUSTOM_BB84))[0].custom
    assert custom.signals[3].state == ("1/sqrt(2)", "-1/sqrt(2)")
    assert (custom.signals[1].key, custom.signals[1].test) == ("1", "0")
    assert custom.measurements[0].probability == "1 - gamma"
    assert custom.measurements[0].outcomes[1].matrix == (("0", "0"), ("0", "1"))
    assert custom.measurements[1].outcomes[0].announce == "X"
    assert custom.keep == (("Z", "Z"),)


def test_anchors_and_merges_shorten_a_protocol():
    merged = CUSTOM_BB84.replace("- {name: H,", "- &h {name: H,").replace(
        "generation: 1/2, announce: Z, key: 1", "<<: *h, key: 1"
    )
    assert load_settings(saved(merged)) == load_settings(saved(CUSTOM_BB84))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name: V", "name: H", "signals: 'H' appears 2 times"),
        ("name: X0", "name: Z0", "outcomes: 'Z0' appears 2 times"),
        ("name: X0", "name: none", "none is reserved"),
        ("name: V", 'name: "\\e[31m"', "printable"),
        ("state: [0, 1]", "stat: [0, 1]", "signals, entry 2: unknown key .* did you mean state"),
        ("state: [0, 1]", "state: [0, one]", "signal V: state, entry 2: 'one' is not a number"),
        ("state: [0, 1]", "state: [0, gamma]", "signal V: state, entry 2"),
        ("generation: 1/2", "generation: 50%", "signal H: generation: .*percentage"),
        ("matrix:", "state: [0, 1], matrix:", "outcome Z1: give either state or matrix"),
        ("[[0, 0], [0, 1]]", "[[0, 0], [1]]", "outcome Z1: matrix: the rows"),
        ("[[Z, Z]]", "[Z, Z]", "keep, entry 1: must be a pair"),
        ("[[Z, Z]]", "[[Z, Y]]", "no outcome announces 'Y'"),
        ("[[Z, Z]]", "[]", "keep: must have at least one entry"),
        ("protocol: custom", "protocol: six-state", "no other protocol takes them"),
    ],
)
def test_a_malformed_protocol_is_refused_at_the_entry(old, new, message):
    with pytest.raises(InputError, match=message):
        load_settings(saved(CUSTOM_BB84.replace(old, new)))
