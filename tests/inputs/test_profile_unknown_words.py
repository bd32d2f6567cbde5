"""In a loss profile, what is not known to be harmless is read rightly, named or refused."""

import warnings

import pytest

from qkdrate import InputError
from qkdrate.inputs.profile import read_profile

RIGHT = ((20, 30), (20, 25), (20, 28))


@pytest.fixture
def read(tmp_path):
    def read(text):
        """The profile and its warnings."""
        path = tmp_path / "pass.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            return read_profile(path), [str(warning.message) for warning in caught]

    return read


def timed(title, step=20):
    return f"{title},loss_db / 0,30 / {step},25 / {2 * step},28"


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize(
    ("per_second", "titles"),
    [
        (1, "time_of_day|time (GPS)|time_s_pass_2|time (s since 2025-10-03)|time [s from TCA]"),
        (100, "time_cs|time (centiseconds)"),
        (10**3, "time_msecs|time (m sec)|time_milli|time (milli-seconds)|t_msec|t/ms"),
        (10**6, "time_usec|time_usecs|time_micros|time_microsec|time (µsec)|time (µ s)"),
        (10**9, "time_nsec|time_nanos"),
    ],
)
def test_spellings_of_units_of_time(read, per_second, titles, case):
    for title in titles.split("|"):
        assert read(timed(case(title), 20 * per_second)) == (RIGHT, []), title


@pytest.mark.parametrize("word", ["ticks", "samples", "frames", "index", "bin", "m", "Takte"])
def test_an_unknown_word_about_the_time_is_named(read, word):
    for title in (f"time_{word}", f"time_s_{word}", f"# time in {word} / time"):
        profile, [said] = read(timed(title))
        assert profile == RIGHT
        assert "column 'time" in said
        assert f"'{word}'".lower() in said.lower()


@pytest.mark.parametrize(
    "title",
    ["time (1/10 s)", "time/10", "time (10 ms)", "time_10ms", "time_100ms", "time [0.1 s]",
     "time_s x10", "time*60", "time (1e-3 s)", "time (10^-3 s)"],
)  # fmt: skip
def test_a_factor_in_the_title_of_the_time_is_refused(read, title):
    with pytest.raises(InputError, match="seems to name a factor"):
        read(timed(title))


@pytest.mark.parametrize("step", [1000, 20000, 70000])
def test_advice_on_long_steps_offers_every_reading(read, step):
    _, [said] = read(timed("timestamp", step))
    assert all(title in said for title in ("time_s", "time_ms", "time_us", "time_hhmmss"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (timed("timestamp", 10**12), "time_ms, time_us, time_ns or time_ps"),
        (timed("# time in usec / time"), "in seconds or in usec"),
        (timed("# Time unit: msecs / time"), "in seconds or in msecs"),
        ("time_s,loss_db,unit / 0,30,ms / 20,25,ms", "'time_s' and the unit 'ms' .* disagree"),
        ("# attenuation in dB/km / time_s,attenuation / 0,30 / 20,25", "the unit 'dB/km'"),
        ("# UNITS: S, DB PER KM / TIME_S,LOSS / 0,30 / 20,25", "the unit 'DB PER KM'"),
        ("time_s,loss,unit / 0,30,dB/km / 20,25,dB/km", "the unit 'dB/km'"),
        ("time_s,loss_db,Units / 0,30,dB / 20,25,dB/m", "the unit 'dB/m'"),
        ("# loss in Np / time_s,loss / 0,7 / 20,6", "the unit 'Np'"),
        ("# transmission in % / time_s,transmission / 0,0.1 / 20,0.3", "the unit '%'"),
        ("time_s,transmission,unit / 0,0.1,% / 20,0.3,%", "the unit '%'"),
    ],
)
def test_a_unit_outside_the_title_is_not_dropped(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_title_in_db_outranks_a_remark_with_a_warning(read):
    profile, [said] = read(timed("# attenuation in dB/km / time_s"))
    assert profile == RIGHT
    assert "'dB/km'" in said


@pytest.mark.parametrize(
    "text",
    [
        "# nano satellite, fibre of 0.2 dB/km / time,loss / 0,30 / 20,25 / 40,28",
        "# time in s on day 3; loss in dB / time,loss / 0,30 / 20,25 / 40,28",
        "time_s,loss,unit / 0,30,dB / 20,25,dB / 40,28,dB",
        ",time_s,loss_db,Slant range (km),date / 0,0,30,9,x / 1,20,25,8,x / 2,40,28,7,x",
        "index,time_s,loss_db,comment,Pec / 1,0,30,low, / 2,20,25,, / 3,40,28,pass 2,",
        "time_s,loss_db,note / 0,30.0,1 / 20,25.0,2 / 40,28.0,3",
        "time_s;loss_db;note / 0;30;1 / 20;25;2 / 40;28;3",
    ],
)
def test_what_is_harmless_gets_no_warning(read, text):
    assert read(text) == (RIGHT, [])


def test_all_ignored_columns_share_one_line(read):
    _, [said] = read("t,loss_db,cloud_db,qber,valid,azimuth / 0,30,3,.1,1,5 / 20,25,3,.1,0,6")
    assert "columns 'cloud_db' and 'qber' and 'valid' are ignored" in said


@pytest.mark.parametrize(
    "text",
    [
        "time_s,loss_db,note / 0,31,5 / 20,29,2",
        "time_s,loss_db,note / 0,31, / 20,29,2",
        "time_s,loss_db, / 0,31,5 / 20,29,2",
        "time_s,elevation,loss_db,comment / 0,10,5,31 / 20,12,5,29",
        "time_s,loss_db,range_km / 0,31,5, / 20,29,2,",
    ],
)
def test_a_decimal_comma_that_spills_into_another_column_is_named(read, text):
    _, [said] = read(text)
    assert "decimal comma" in said


def test_numbers_without_a_title_are_named(read):
    _, [said] = read("time_s,loss_db, / 0,31.5,0.04 / 20,29.2,0.04")
    assert "column 3, which has no title, is ignored" in said
