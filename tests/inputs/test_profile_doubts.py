"""Loss profiles that could give too much key: each is read rightly, or gets a word."""

import csv
import io
import warnings
from pathlib import Path

import pytest

from qkdrate import InputError, Settings, load_settings
from qkdrate.errors import InputWarning
from tests.support import ROOT, invoke, refusal, rows_of

PROFILES = ROOT / "tests" / "data" / "profiles"
CLEAN = [(20, loss) for loss in (25.7, 26.1, 26.2, 27.3, 27.4, 29.2, 29.4, 31.5, 31.8)]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(profile, channel="leo-pass"):
    """The stretches, and the text of all warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        keys = {} if profile is None else {"loss_profile": profile}
        [point] = load_settings("lim-2014", channel, **keys)
    assert all(warning.category is InputWarning for warning in caught)
    return list(point.loss_profile), "\n".join(str(warning.message) for warning in caught)


def saved(text):
    Path("pass.csv").write_text(text.replace(" / ", "\n") + "\n")
    return "pass.csv"


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("encoding", "line_end", "case"),
    [("utf-8", "\n", str), ("utf-16", "\r\n", str.upper), ("utf-8-sig", "\r", str.lower)],
)
@pytest.mark.parametrize(
    ("name", "less_db", "named"),
    [
        ("clean", 0, []),
        ("midnight", 0, []),
        ("total-and-parts", 0, []),
        ("hhmmss", 0, ["hhmmss"]),
        ("background", 0, ["'background_hz' and 'qber' are ignored"]),
        ("partial", 24, ["'cloud_loss_db' is taken for the loss of the whole link"]),
    ],
)
def test_however_it_is_saved(name, less_db, named, delimiter, encoding, line_end, case):
    rows = list(csv.reader(io.StringIO(case((PROFILES / f"{name}.csv").read_text()))))
    text = "".join(delimiter.join(row) + line_end for row in rows)
    Path("pass.csv").write_bytes(
        text.replace(".", "," if delimiter == ";" else ".").encode(encoding)
    )
    profile, said = loaded("pass.csv")
    assert profile == [(seconds, pytest.approx(loss - less_db)) for seconds, loss in CLEAN]
    assert len(said.splitlines()) == len(named)
    assert all(words in said.lower() for words in named)


@pytest.mark.parametrize(
    ("name", "message"), [("per-metre.csv", "'loss (dB/m)' is a loss per"), ("pass.json", "to CSV")]
)
def test_what_is_no_profile_is_refused(name, message):
    assert message in refusal("run", "lim-2014", "leo-pass", "--loss-profile", PROFILES / name)


def test_the_command_and_settings_warn_too():
    options = ["--analysis", "asymptotic", "--loss-profile", PROFILES / "partial.csv"]
    result = invoke("run", "qubit-bb84", "leo-pass", *options, "--gamma", "0.1")
    assert result.stderr.startswith("Warning: ")
    assert "'cloud_loss_db'" in result.stderr
    assert rows_of(result.stdout)[0]["status"] == "ok"
    with pytest.warns(InputWarning, match="cloud_loss_db"):
        Settings("qubit-bb84", loss_profile=PROFILES / "partial.csv", repetition_rate_hz=1e8)


@pytest.mark.parametrize(
    "title", ["free_space_loss_db", "Fibre loss", "total_rain_attenuation", "snr_db", "Wolken (dB)"]
)
def test_a_title_that_is_not_known_to_mean_the_whole_link_is_named(title):
    profile, said = loaded(saved(f"time,{title} / 0,30 / 10,20"))
    assert profile == [(10, 20), (10, 30)]
    assert f"'{title}' is taken for the loss of the whole link" in said


@pytest.mark.parametrize(
    ("loss", "other", "value"),
    [
        *(("total_db", noise, 0.5) for noise in ("Dark counts", "sky_radiance", "Visibility")),
        ("loss_db", "pointing_loss_db", 3),
        ("loss_db", "pointing_db", 3),
        ("loss_db", "fspl_db", 260),
        ("link_loss_db", "snr_db", 3),
        *(("loss_db", name, 0.5) for name in ("Pec", "QBERI", "Y0", "e_det", "ambient_light")),
        *(("total_db", name, 9) for name in ("moon_counts", "false_clicks", "sun_elevation")),
        *(("total_db", name, 0) for name in ("link_up", "valid", "availability")),
        ("channel_loss_db", "detector_efficiency", 0.5),
        ("total_loss_db", "detector_efficiency", 0.5),
        ("loss_db", "cloud_cover", "thin"),
        ("total_loss_db", "extra_loss_db", 25),
    ],
)
def test_an_ignored_column_that_would_lower_the_key_is_named(loss, other, value):
    profile, said = loaded(saved(f"time,{loss},{other} / 0,30,{value} / 10,20,{value}"))
    assert profile == [(10, 20), (10, 30)]
    assert f"column '{other}' is ignored" in said


@pytest.mark.parametrize(
    ("title", "times", "seconds", "warns"),
    [
        ("time", "235920 235940 000000 000020", 80, True),
        ("time", "213058.5 213059.5 213100.5", 3, True),
        ("time", "213000 213100 213200", 300, True),
        ("time_s", "213020 213040 213100 213120", 120, True),
        ("time", "3020 3040 3100 3120", 120, True),
        ("time", "213000 213010 213020", 30, False),
        ("time", "213040 213060 213080 213100", 80, False),
        ("time", "0 100 200 300", 400, False),
        ("time_s", "10000 10100 10200", 300, False),
        ("time", "00:00:00 13:00:00", 26 * 3600, False),
        ("time", "23:59:50 00:00:10", 40, False),
        ("time", "16:00:00 20:00:00 23:00:00 02:00:00 06:00:00", 18 * 3600, False),
    ],
)
def test_times_of_day(title, times, seconds, warns):
    profile, said = loaded(saved(f"{title},dB" + "".join(f" / {t},20" for t in times.split())))
    assert profile == [(seconds, 20)]
    assert ("hhmmss" in said) == warns


@pytest.mark.parametrize(
    ("pairs", "warns"),
    [
        ([[100, 30], [110, 26], [120, 28]], True),
        ([[100, 30], [110, 26]], True),
        ([[30, 30], [20, 26], [10, 28]], True),
        ([[86380, 30], [86390, 26], [5, 27], [15, 28]], True),
        ([[15, 30], [5, 26], [86390, 27], [86380, 28]], True),
        ([[235940, 30], [235950, 26], [5, 27]], True),
        ([[86390, 30], [5, 26]], True),
        ([[40, 30], [40, 28], [86000, 1000]], False),
        ([[60, 30], [120, 26]], False),
        ([[10, 30], [10, 26], [10, 28]], False),
        ([[40, 30], [100, 26], [40, 28]], False),
        ([[40, 30]], False),
    ],
)
def test_typed_pairs_that_look_like_times(pairs, warns):
    Path("link.yaml").write_text(f"loss_profile: {pairs}\nrepetition_rate_hz: 1e8\n")
    for profile, said in (loaded(pairs), loaded(None, "link.yaml")):
        assert sorted(profile) == sorted(map(tuple, pairs))
        assert ("look like times" in said) == warns


def test_typed_times_from_zero_are_told_where_to_go():
    with pytest.raises(InputError, match="if these are times, give them in a CSV file"):
        loaded([[0, 30], [10, 26]])


def test_a_copy_of_the_shipped_pass_runs():
    shipped, _ = loaded(None)
    Path("mine.yaml").write_text(invoke("configs", "leo-pass").stdout)
    profile, said = loaded(None, "mine.yaml")
    assert profile == shipped
    assert said.endswith("qkdrate configs leo-pass.csv > leo-pass.csv")
    assert loaded(PROFILES / "clean.csv", "mine.yaml") == (CLEAN, "")
    Path("leo-pass.csv").write_text(invoke("configs", "leo-pass.csv").stdout)
    assert loaded(None, "mine.yaml") == (shipped, "")
    Path("leo-pass.csv").write_text((PROFILES / "clean.csv").read_text())
    assert loaded(None, "mine.yaml") == (CLEAN, "")
