"""Commas, slashes, dashes and error bars that would be read as something else."""

import re
import warnings
from pathlib import Path

import pytest

from qkdrate import InputError, Settings, load_settings, read_table
from qkdrate.errors import InputWarning
from tests.support import CUSTOM_BB84, QUICK, invoke, refusal, rows_of

LINK = "protocol: decoy-bb84\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("link.yaml").write_text(text)
    return "link.yaml"


def typed(name, text, in_file=False):
    """What becomes of a value: "refused", "warned" or "read", and the message."""
    needed = {
        "attenuation_db_per_km": {"distance_km": 50},
        "dark_count_rate_hz": {"repetition_rate_hz": 1e9},
        "dead_time_s": {"repetition_rate_hz": 1e9},
    }.get(name, {})
    config = saved(f"{LINK}{name}: {text}\n" if in_file else LINK)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            load_settings(config, **needed, **({} if in_file else {name: text}))
        except InputError as error:
            assert not caught
            return "refused", str(error)
    assert all(warning.category is InputWarning for warning in caught)
    return "warned" if caught else "read", " ".join(str(warning.message) for warning in caught)


SLIPS = [
    ("f_ec", "1,1", "refused", "1.1"),
    ("f_ec", "1,16", "refused", "1.16"),
    ("f_ec", "1,2", "warned", "1.2"),
    ("f_ec", "1,1,1,2", "warned", "1.1,1.2"),
    ("f_ec", "1,1; 1,2", "refused", "1.1,1.2"),
    ("f_ec", "1:1,2:0,1", "refused", "1:1.2:0.1"),
    ("attenuation_db_per_km", "0,2", "warned", "0.2"),
    ("attenuation_db_per_km", "0,20", "warned", "0.2"),
    ("qber", "0,05", "refused", "0.05"),
    ("qber", "0,015", "refused", "0.015"),
    ("depolarization", "0,1", "warned", "0.1"),
    ("dark_count_probability", "1,5e-6", "refused", "1.5e-6"),
    ("rounds", "2,5e9", "warned", "2.5e9"),
    ("loss_db", "12,5", "warned", "12.5"),
    ("loss_db", "5,5", "warned", "5.5"),
    ("loss_db", "30,0", "warned", "30"),
    ("loss_db", "1,25", "warned", "1.25"),
    ("loss_db", "2,5,7,5", "warned", "2.5,7.5"),
    ("loss_db", "0:10:2,5", "warned", "0:10:2.5"),
    ("intensities", "0,5", "refused", "0.5"),
    ("intensities", "0,5,0,1,0", "refused", "0.5,0.1,0"),
    ("intensities", "0,5, 0,1, 0", "refused", "0.5,0.1,0"),
    ("intensities", "1,2, 0,3", "warned", "1.2,0.3"),
    ("intensity_probabilities", "0,6 0,3 0,1", "refused", "0.6,0.3,0.1"),
    ("dark_count_rate_hz", "1,000", "refused", "1000 or 1"),
    ("dark_count_rate_hz", "2,500", "warned", "2500 or 2.5"),
    ("dark_count_rate_hz", "2.500", "warned", "2500"),
    ("dark_count_rate_hz", "1,000.5", "refused", "1000.5"),
    ("dark_count_rate_hz", "1 500", "refused", "1500 or the list 1,500"),
    ("distance_km", "1,200", "warned", "1200 or 1.2"),
    ("rounds", "1,234,567", "warned", "1234567"),
    *(("rounds", f"10{mark}000{mark}000", "refused", "10000000") for mark in ",. ’"),
    ("distance_km", "25/50/100", "refused", "the list 25,50,100"),
    ("distance_km", "25/50", "warned", "the list 25,50"),
    ("distance_km", "25;50", "refused", "the list 25,50"),
    ("loss_db", "0/10/20", "refused", "the list 0,10,20"),
    ("rounds", "1e8/1e9", "refused", "the list 1e8,1e9"),
    ("intensities", "0.5/0.1", "warned", "the list 0.5,0.1"),
    ("intensities", "0.5/0.1/0", "refused", "the list 0.5,0.1,0"),
    ("x_basis_probability", "10/90", "warned", "0.1 or 0.9"),
    ("x_basis_probability", "50/50", "refused", "0.5"),
    ("loss_db", "10-30", "refused", "the range 10:30:STEP"),
]


@pytest.mark.parametrize(("name", "text", "outcome", "offer"), SLIPS)
def test_what_was_meant_is_offered(name, text, outcome, offer):
    found, message = typed(name, text)
    assert found == outcome
    assert f"did you mean {offer}?" in message


@pytest.mark.parametrize("form", ["{}", "[{}]", "\n  - {}"])
@pytest.mark.parametrize(("name", "text", "offer"), [(n, t, offer) for n, t, _, offer in SLIPS])
def test_a_file_is_not_silent_either(name, text, offer, form):
    assert typed(name, form.format(text), in_file=True)[0] != "read"
    if "\n" not in form:
        assert offer.split(" or ")[0] in typed(name, form.format(text), in_file=True)[1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("loss_db", text) for text in ("0,10", "0,5", "1,2", "20,10", "30,20,10", "12, 5")),
        *(("loss_db", text) for text in ("0,5,10,15", "20,0,10", "0:10:1,20,30", "60/2", "10+3")),
        *(("distance_km", text) for text in ("50,100", "0,100", "10,100", "100,200,300", "25.000")),
        *(("dark_count_rate_hz", text) for text in ("100,500", "0,1e3", "10,100,1000", "1.125")),
        *(("rounds", text) for text in ("1e9,1e10", "1e10/16", "10^18 - 1", "1e+10")),
        *(("qber", text) for text in ("0,0.01", "1-0.98", "2/100", "0.03/2", "(1-0.98)/2")),
        *(("intensities", text) for text in ("1,0", "1,0.1,0", "0.5,0,1", "1/2,1/10,0")),
        ("dark_count_probability", "0,1e-6,1e-5"),
        ("dead_time_s", "0,5e-8"),
        ("f_ec", "1,1.16"),
        ("f_ec", "1/0.95"),
        ("gamma", "1/10"),
        ("photon_cutoff", "10,5"),
        ("key_photon_numbers", "1,0"),
    ],
)
def test_ordinary_lists_and_arithmetic_get_no_word(name, text):
    assert typed(name, text) == typed(name, f"[{text}]", in_file=True) == ("read", "")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("dark_count_rate_hz: 1,000", "write 1000 or 1 for one number$"),
        ("dark_count_rate_hz: 1,500", r"write 1500 or 1.5 for one number or \[1, 500\] for two$"),
        ("rounds: 2,500", "write 2500 for one number"),
        ("qber: 0,03", "write 0.03 for one number$"),
        ("loss_db: 50%", "is a percentage, but the value must be in dB$"),
        ("dark_count_rate_khz: 5", r"did you mean dark_count_rate_hz\? Its value must be in Hz"),
    ],
)
def test_advice_leads_to_no_wrong_number(line, advice):
    with pytest.raises(InputError, match=advice):
        load_settings(saved(LINK + line))


@pytest.mark.parametrize("bar", ["+- 0.01", "+-0.01", "± 0.01", "+/- 0.01", "-+ 0.01", "+0.01/-2"])
def test_an_error_bar_is_refused_everywhere(bar):
    text = f"0.03 {bar}"
    Path("rates.csv").write_text(f"protocol,key_rate,qber\nsix-state,0.1,{text}\n", "utf-8")
    for read in (
        lambda: load_settings("lim-2014", qber=text),
        lambda: load_settings("lim-2014", qber=f"0.01:{text}:0.01"),
        lambda: load_settings("lim-2014", intensities=f"0.5,{text},0"),
        lambda: Settings("six-state", qber=text),
        lambda: read_table("rates.csv"),
    ):
        with pytest.raises(InputError, match="has an error bar"):
            read()


@pytest.mark.parametrize(("text", "value"), [("30-20", "10"), ("30 +1 -2", "29")])
def test_a_range_or_error_bars_that_are_valid_arithmetic_get_a_warning(text, value):
    outcome, message = typed("loss_db", text)
    assert outcome == "warned"
    assert f"is arithmetic, which gives {value};" in message


def test_an_error_bar_in_a_custom_protocol_gets_a_warning():
    protocol = CUSTOM_BB84.replace("name: Z0,", "name: Z0, efficiency: 0.8 +- 0.1,")
    with pytest.warns(InputWarning, match="error bar"):
        load_settings(saved(protocol))


def test_a_cell_holds_one_number():
    path, header = Path("rates.csv"), "protocol,key_rate,distance_km\nsix-state,0.1,"
    path.write_text(header + "25/50/100\n")
    with pytest.raises(InputError, match=r"line 2: distance_km: .*a cell takes one number"):
        read_table(path)
    path.write_text(header + "25/50\n")
    with pytest.warns(InputWarning, match="'25/50' is read as arithmetic"):
        assert read_table(path)[0].settings.distance_km == 0.5


def test_the_command_line_refuses_or_warns():
    assert "did you mean 1.1?" in refusal("run", "lim-2014", "--f-ec", "1,1")
    assert "25,50,100" in refusal("run", "lim-2014", "--distance-km", "25/50/100")
    assert "error bar" in refusal("run", "lim-2014", "--qber", "0.03 +- 0.01")
    fibre = ["--distance-km", 50, "--attenuation-db-per-km", "0,2"]
    result = invoke("run", *QUICK, *fibre, "--jobs", 1)
    assert re.match(r"Warning: attenuation_db_per_km: .*did you mean 0\.2\?", result.stderr)
    assert [float(row["loss_db"]) for row in rows_of(result.stdout)] == [0, 100]


def test_the_offered_efficiency_gives_the_true_key():
    result = invoke("run", "lim-2014", "--loss-db", 10, "--qber", 0.05, "--f-ec", "1.1")
    assert int(rows_of(result.stdout)[0]["key_length"]) == pytest.approx(29_700_354, rel=1e-3)


def test_a_value_that_an_option_replaces_gets_no_warning():
    assert load_settings(saved(LINK + "f_ec: [1,2]"), f_ec=1.2)[0].f_ec == 1.2


def test_a_list_of_mappings_is_merged_as_yaml_defines_it():
    merge = "f_ec: 1.3\n<<: [{loss_db: 30, f_ec: 1}, {qber: 0.01, loss_db: 3}]\n"
    expected = Settings("decoy-bb84", loss_db=30, qber=0.01, f_ec=1.3)
    assert load_settings(saved(LINK + merge)) == [expected]
    with pytest.raises(InputError, match="line 2: << needs a mapping, or a list of mappings"):
        load_settings(saved(LINK + "<<: [30]"))
