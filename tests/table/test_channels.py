"""Several channels in one run."""

from dataclasses import replace
from pathlib import Path

import pytest

from qkdrate import InputWarning, load_settings, read_table
from qkdrate.table.labels import caption, distinguishing_cells
from tests.figures.drawing import axes_of, labels
from tests.support import invoke, refusal, rows_of

TABLE = Path("rates.csv")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, efficiency in (("good", 0.8), ("twin", 0.8), ("poor", 0.2)):
        Path(f"{name}.yaml").write_text(f"detector_efficiency: {efficiency}\n")


def run(*arguments, command="run"):
    return invoke(command, "qubit-bb84", "--analysis=asymptotic", "-j1", *arguments)


def channels(table=TABLE):
    return [row["channel"] for row in rows_of(table)]


def test_two_detectors_are_compared_over_distance_and_plotted():
    run("good.yaml", "poor.yaml", "--distance-km=0,50,100", "-o", TABLE)
    invoke("plot", TABLE, "-o", "detectors.png")
    assert Path("detectors.png").read_bytes().startswith(b"\x89PNG")
    axes = axes_of({"rates": read_table(TABLE)})
    curves = dict(
        zip(labels(axes), (list(line.get_ydata()) for line in axes.get_lines()), strict=True)
    )
    assert curves == {
        "good": pytest.approx([0.8, 0.08, 0.008], rel=1e-3),
        "poor": pytest.approx([0.2, 0.02, 0.002], rel=1e-3),
    }
    header = invoke("show", TABLE).stdout.splitlines()[0]
    assert header.startswith("channel")
    assert "detector_efficiency" not in header
    assert "6 rows: 0 beyond" in invoke("check", TABLE, "-j1").stderr


def test_each_channel_gives_the_points_that_it_gives_alone():
    names = ["fibre-snspd", "leo-pass"]
    both = load_settings("lim-2014", *names, qber=[0.01, 0.02])
    alone = [(n, point) for n in names for point in load_settings("lim-2014", n, qber=[0.01, 0.02])]
    assert both == [replace(point, channel=name) for name, point in alone]
    assert [caption(label) for label in distinguishing_cells(both, ["loss_db", "distance_km"])] == [
        f"{name}, qber {qber}" for name in names for qber in (0.01, 0.02)
    ]


def test_the_terminal_names_the_channel_in_place_of_its_figures():
    header, *rows = run("good.yaml", "poor.yaml", "--format=table").stdout.splitlines()
    assert header.split()[:2] == ["channel", "key_rate"]
    assert [row.split()[0] for row in rows[:2]] == ["good", "poor"]


def test_reach_finds_the_limit_of_each():
    found = run("good.yaml", "poor.yaml", "--vary=loss_db", "--min-key-rate=0.02", command="reach")
    limits = {row["channel"]: float(row["loss_db"]) for row in rows_of(found.stdout)}
    assert limits == pytest.approx({"good": 16.02, "poor": 10}, abs=0.06)


def test_a_table_of_one_channel_has_no_such_column_and_is_continued():
    run("good.yaml", "-o", TABLE)
    assert "channel" not in rows_of(TABLE)[0]
    run("good.yaml", "poor.yaml", "--loss-db=0,3", "-o", TABLE, "--append")
    assert channels() == ["", "good", "poor", "poor"]
    points = [result.settings for result in read_table(TABLE)]
    assert [caption(label) for label in distinguishing_cells(points, ["loss_db"])] == [
        *("good", "good", "poor", "poor")
    ]
    assert "Skipping 1 point" in run("poor.yaml", "-o", TABLE, "--append").stderr


def test_channels_with_equal_figures_each_get_a_row_also_on_resuming():
    run("good.yaml", "twin.yaml", "-o", TABLE)
    assert channels() == ["good", "twin"]
    header, _, twin = TABLE.read_text().splitlines(keepends=True)
    TABLE.write_text(header + twin)
    for _ in range(2):
        run("good.yaml", "twin.yaml", "-o", TABLE, "--append")
        assert channels() == ["twin", "good"]


def test_renaming_adds_no_row_and_mispairs_none():
    run("good.yaml", "poor.yaml", "-o", TABLE)
    Path("poor.yaml").replace("good.yaml")
    said = run("twin.yaml", "good.yaml", "-o", TABLE, "--append").stderr
    assert "channel twin under the name good" in said
    assert "channel good under the name poor" in said
    assert channels() == ["good", "poor"]
    run("twin.yaml", "good.yaml", "-o", "new.csv")
    assert "channel poor of rates.csv is named good" in invoke("diff", TABLE, "new.csv").stderr


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["a/link.yaml", "b/link.yaml"], ["a/link", "b/link"]),
        (["a/x/link.yaml", "b/x/link.yaml"], ["a/x/link", "b/x/link"]),
        (["link.yaml", "link.yml"], ["link.yaml", "link.yml"]),
        (["=a.yaml", "+a.yaml", "b;=c.yaml"], ["channel =a", "channel +a", "b =c"]),
    ],
)
def test_names_differ_and_are_no_formulas(files, names):
    for path in map(Path, files):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("qber: 0.01\n")
    assert [point.channel for point in load_settings("six-state", *files)] == names


def test_a_certificate_is_that_of_a_run_with_one_channel():
    run("good.yaml", "poor.yaml", "--certificates=proofs")
    run("poor.yaml", "--certificates=proofs")
    assert len(list(Path("proofs").iterdir())) == 2


def test_a_variable_applies_to_the_channels_that_use_it():
    Path("turn.yaml").write_text("variables: {a: 0}\nkraus: [[[1, 0], [0, exp(i*a)]]]\n")
    with pytest.warns(InputWarning, match="are not combined"):
        points = load_settings("six-state", "good.yaml", "turn.yaml", variables={"a": [1, 2]})
    assert [(point.channel, dict(point.variables or {})) for point in points] == [
        *(("good", {}), ("turn", {"a": 1}), ("turn", {"a": 2}))
    ]


def test_a_refusal_names_the_channel():
    start = ("run", "qubit-bb84", "fibre-apd", "good.yaml")
    assert "with good.yaml: options: dead_time_s needs" in refusal(*start, "--dead-time-s=1ns")
    assert "good.yaml: is given twice" in refusal(*start, "./good.yaml")


@pytest.mark.parametrize(
    ("other", "options", "doubt"),
    [
        ("distance_km: 80\nvisibility: 97%", [], "have no figure in common"),
        ("qber: 3%", ["--loss-db=10"], "have no figure in common"),
        ("loss_db: 10\ndetector_efficiency: 0.5", [], "do not both state a loss"),
        ("loss_db: 10\ndetector_efficiency: 0.5", ["--distance-km=10"], None),
        ("detector_efficiency: 0.5\nqber: 3%", ["--detector-efficiency=0.1"], None),
    ],
)
def test_the_parts_of_one_link_in_two_files_get_a_warning(other, options, doubt):
    Path("other.yaml").write_text(other)
    messages = run("good.yaml", "other.yaml", *options).stderr
    assert messages.count("are not combined") == (doubt is not None)
    assert (doubt or "") in messages
