"""Loss profiles as people have them, and the shipped pass."""

import math

import pytest

from qkdrate import InputError, load_settings
from qkdrate.inputs.profile import read_profile
from scripts import leo_pass
from tests.support import ROOT

SHIPPED = ROOT / "configs" / "leo-pass.csv"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "pass.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", encoding=encoding)
        return read_profile(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time_s,loss_db / 0,30 / 60,20 / 120,10",
        "Loss,t / 10,60 / 20,0 / 30,-60",
        "t,dB / 60,-20 / 0,-30 / 120,-10",
        "# Time (s), Elevation (rad),Link Efficiency,, / 1,0,1E-01,, / -59,1,.01,, / -119,2,1e-3,,",
        "# time, loss of pass 7 / # Time [min],LinkLoss [dB] / 0,30 / 1,20 / 2,10",
        "Pass 7 /  / time (ms);Transmission (%) / 0;0,1 / 60000;1 / 120000;10",
        "seconds\tη / 0\t0.1% / 60\t1 % / 120\t10%",
        "minutes,Transmittance (dB),h / 0,-30,5 / 1,-20,5 / 2,-10,5",
        "UTC,loss_db / 2025-03-01T23:59:00Z,30 / 2025-03-02 00:00:00,20 / 2025-03-02T01:01+01,10",
        "Date,Time,Attenuation / 1.3.25,9:59:00,30 / 1.3.25,10:00:00,20 / 1.3.25,10:01:00.0,10",
        "time,t_min,loss_db,eta / 100,0,30,0.001 / 160,1,20,0.01 / 220,2,10,0.1",
        "time,attenuation (dB/km),loss (dB) / 0,0.2,30 / 60,0.2,20 / 120,0.2,10",
        "UTCG,dB / 1 Mar 2025 21:30:00.000,30 / 1 Mar 2025 21:31:00,20 / 2025/03/01 21:32:00,10",
        "# gate 1 ns, min elevation 10 / time,eta (850 nm) / 0,.001 / 60,.01 / 120,.1",
        "# logged in ms, converted / time_s,channel_loss_db / 0,30 / 60,20 / 120,10",
        "t,pointing_loss_db,total_db / 0,3,30 / 60,2,20 / 120,1,10",
        "t,channel_loss_db,Total loss / 0,27,30 / 60,17,20 / 120,7,10",
        "t,atm_loss_db,loss_db,beam_loss_db / 0,3,30,27 / 60,2,20,18 / 120,1,10,9",
        "t,quantum channel loss (dB),qber / 0,30,0 / 60,20,0.0 / 120,10,",
        "t,azimuth,range_km,note,loss_db / 0,1,900,a,30 / 60,2,700,b,20 / 120,3,500,c,10",
        "t,dB / 23:59:00,30 / 00:00:00,20 / 00:01:00,10",
        "t,dB / 00:01:00,10 / 00:00:00,20 / 23:59:00,30",
        "t,dB / 00:00:00,20 / 00:01:00,10 / 23:59:00,30",
        "time_s,dB / 86340,30 / 0,20 / 60,10",
        "Time (HHMMSS),dB / 235900,30 / 000000,20 / 000100,10",
        "timestamp,dB / 20250301235900,30 / 20250302000000,20 / 20250302000100,10",
        "utc,db / 2025-03-01t21:30:00z,30 / 2025-03-01t21:31:00z,20 / 20250301T213200Z,10",
        "Time,Elevation,Loss / min,deg,dB / 0,10,30 / 1,20,20 / 2,30,10",
        "time,loss / # ms,dB / 0,30 / 60000,20 / 120000,10",
        "# Time;Transmittance / [min];[%] / 0;0,1 / 1;1 / 2;10",
        "Time,Transmittance / s,- / 0,.001 / 60,.01 / 120,.1",
        "Time,Total / hh:mm:ss,dB / 10:00:00,30 / 10:01:00,20 / 10:02:00,10",
        "Pass 7 / s,dB / 0,30 / 60,20 / 120,10",
        "time,loss / 0,30 dB / 1 min,20dB / 2 MIN,10 db",
        "time;Transmission / 0 ms;-30,0 dB / 60 000 ms;-20,0 dB / 120000 ms;-10,0 dB",
        "time_s,loss_db / # lasts 3 min, clear / 0,30 / 60,20 / 120,10",
        "time_s,loss_db / # gate,ns / 0,30 / 60,20 / 120,10",
        "time_s,hh,mm,loss_db / 0,21,30,30 / 60,21,31,20 / 120,21,32,10",
        "t,eta,total_loss_db / 0,.001,30.04 / 60,.01,19.96 / 120,.1,10",
        "time,loss_db / ,- / 0,30 / 60,20 / 120,10",
        "Site,48,11 / elevation,time,loss_db / 5,0,30 / 6,60,20 / 7,120,10",
        "Pass 7,Graz / # s,dB,note / 0,30,a / 60,20,b / 120,10,c",
        "time,total_db / 0,30 / 60,20 / 120,10",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_spelling_gives_the_same_profile(read, text, encoding):
    seconds, losses = zip(*read(text, encoding), strict=True)
    assert seconds == (60, 60, 60)
    assert losses == pytest.approx((30, 20, 10))


def test_a_row_lasts_until_halfway_to_its_neighbours(read):
    assert read("t,dB / 0.1,5 / 0.2,6 / 0.5,7 / 1,8") == ((0.1, 5), (0.2, 6), (0.4, 7), (0.5, 8))


def test_a_coarse_stretch_is_no_gap(read):
    times = [*range(20), 49, 79, 109]
    profile = read("t,dB / " + " / ".join(f"{time},20" for time in times))
    assert sum(seconds for seconds, _ in profile) == 0.5 + 109 + 15


def test_a_gap_that_is_marked_adds_no_time_with_a_link(read):
    profile = read("t,eta / 0,1 / 1,1 / 2,0 / 5000,0 / 5001,1 / 5002,1")
    assert [row for row in profile if row[1] != 1000] == [(1, 0)] * 4
    assert read("t,dB / 0,inf / 1,3") == ((1, 1000), (1, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,30 / 1,20", "needs a header .* time_s,loss_db"),
        ("time,elevation / 0,30 / 1,20", "needs a header"),
        ("time,loss_db / 0,30", "at least two rows"),
        ("t,loss_db,eta / 0,30,0.5 / 1,20,0.5", "'loss_db' or 'eta'; keep the one"),
        ("t,detector_efficiency,path_db / 0,.6,30 / 1,.6,28", "'detector_efficiency' or 'path_db'"),
        ("t,dB / 0,9 / 1,9 / 2,9 / 3,9 / 200,inf / 400,inf / 600,9 / 601,9", "197 s apart"),
        ("time,dead time,dB / 0,1,30 / 1,1,20", "'time' or 'dead time'; keep the one"),
        ("t,dB / 0,30 / 1,20 / 1,25", "lines 3 and 4 have the same time; delete"),
        ("t,dB / 0,30 / 1,20 / 2,20 / 900,25 / 901,25", "lines 4 and 5 are 898 s apart.*1000 dB"),
        ("t,dB / 0,9 / 1,9 / 2,9 / 3,9 / 500,9 / 998,9 / 999,9 / 1000,9", "497 s apart"),
        ("t,loss / 0,0.9 / 1,0.8", "could be in dB or a fraction; name it"),
        ("t,loss (%) / 0,90 / 1,80", "is not in dB"),
        ("t,dB / 0,-3 / 1,3", "one sign"),
        ("t,efficiency / 0,0.5 / 1,12", r"line 3: efficiency: '12' .* put \(dB\) or \(%\)"),
        ("t,dB,x / 0,,1 / 1,3,1", "line 2: dB: has no value"),
        ("t,dB / 0,NaN / 1,3", "line 2: dB: 'NaN' is not a number"),
        ("t,dB / inf,3 / 1,3", "not a finite number"),
        ("time,dB / 45717.89589,3 / 45717.89601,3", "in seconds or in days"),
        ("# time in ms / time,loss / 0,30 / 1000,20", "in seconds or in ms; name it"),
        ("# time in min, loss in dB / time,loss / 0,30 / 1,20", "in seconds or in min; name it"),
        ("time_s,loss / ms,dB / 0,30 / 1000,20", "unit is not understood"),
        ("t,loss_db / s,% / 0,30 / 1,20", "has the unit '%'"),
        ("t,loss / s,dBm / 0,30 / 1,20", "has the unit 'dBm'"),
        ("t,loss / 0,30 dBm / 1,20 dBm", "has the unit 'dBm'"),
        ("t,loss / 0,30 dB/km / 1,20 dB/km", "per unit of length"),
        ("t,loss / s,dB/m / 0,30 / 1,20", "per unit of length"),
        *(
            (f"t,{title} / 0,30 / 1,20", "per unit of length")
            for title in ("loss_db_per_m", "Loss [dB/100m]", "LOSS_DB_KM", "loss (dB m^-1)")
        ),
        ("t,dB / 30 s,30 / 1 min,20", "mixes the units 's' and 'min'"),
        ("t,dB / 30,30 / 1 min,20", "line 2: t: lacks the unit 'min'"),
        ("t,dB / 1 orbit,30 / 2 orbit,20", "unit is not understood"),
        ("time_hhmmss,dB / 213059,30 / 213060,20", "'213060' is not a time of day"),
        ("t,loss_db,path_loss_db / 0,3,30 / 1,2,28", "'loss_db' or 'path_loss_db'"),
        ("t,cloud_loss_db,beam_loss_db / 0,3,30 / 1,2,28", "'cloud_loss_db' or 'beam_loss_db'"),
        ("t,dB / 0,30/2 / 1,20", "'30/2' is not a number"),
        ('[{"time_s": 0, "loss_db": 30}, {"time_s": 1, "loss_db": 20}]', "convert it to CSV"),
        ("t,transmittance (1e-3) / 0,.5 / 1,.6", "seems to name a factor"),
        ("t,transmittance x1000 / 0,.5 / 1,.6", "seems to name a factor"),
        ("t,detector_efficiency,channel / 0,.5,1e-3 / 1,.5,2e-3", "only a part of the link"),
        ("t,atmospheric_loss_db,range_km / 0,3,500 / 1,4,600", "only a part of the link"),
        ("time (orbits),dB / 0,3 / 1,3", "unit is not understood"),
        ("timestamp,dB / 1740000000000,3 / 1740000001000,3", "as in time_ms"),
        ("time,dB / 10:30,3 / 10:31,3", "'10:30' is not a time such as"),
    ],
)
def test_what_is_ambiguous_gets_a_message(read, text, message):
    with pytest.raises(InputError, match=r"pass\.csv.*" + message):
        read(text)


@pytest.mark.parametrize(
    ("losses", "warning"),
    [
        ((0, 0, 40, 35, 30, 31, 32, 33, 0), "no loss at all for 3 s"),
        ((0.001, 0.002, 0.003, 0.004, 0.005, 0.006), "If they are transmittances"),
        ((30, 30), "lasts 2 s"),
        ((0, 2, 4, 6, 8, 10), None),
    ],
)
def test_a_profile_that_may_be_meant_otherwise_gets_a_warning(tmp_path, losses, warning):
    path = tmp_path / "pass.csv"
    path.write_text("t,loss_db\n" + "".join(f"{t},{loss}\n" for t, loss in enumerate(losses)))
    (settings,) = load_settings("qubit-bb84", loss_profile=path, repetition_rate_hz=1e8)
    assert [warning in caution for caution in settings.cautions()] == [True] * bool(warning)


def test_the_shipped_pass_is_the_output_of_its_script(capsys):
    leo_pass.main()
    assert capsys.readouterr().out == SHIPPED.read_text()


def test_the_shipped_pass_agrees_with_closed_forms():
    seconds, losses = zip(*read_profile(SHIPPED), strict=True)
    # An orbit at 500 km takes 94.5 minutes, and is above 10° within this angle of the zenith.
    angle = math.acos(6371 / 6871 * math.cos(math.radians(10))) - math.radians(10)
    assert sum(seconds) == pytest.approx(94.5 * 60 * angle / math.pi, abs=2)
    # Friis's equation, with the effective area 2πw² of a Gaussian beam.
    friis = 2 * math.pi * 0.04**2 * math.pi * 0.35**2 / (850e-9 * 500e3) ** 2
    assert min(losses) == pytest.approx(8 - 10 * math.log10(0.8 * friis), abs=0.1)
