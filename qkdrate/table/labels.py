"""Short, readable labels that tell the points of a table apart."""

from collections import Counter
from collections.abc import Collection, Sequence
from operator import itemgetter

from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.schema.common import ALTERNATIVES, LOSS_KEYS, NO_LINK_DB
from qkdrate.schema.spelling import short_number, shortened
from qkdrate.settings import KEYS, Settings
from qkdrate.table.columns import INPUTS, STRUCTURES, Cells, input_cells, variable_columns

# Every row has a loss in dB, so a distance beside it needs no comparison across keys.
_ALTERNATIVES = [names for names in ALTERNATIVES.values() if names != LOSS_KEYS]
_NAME_FIRST = tuple(dict.fromkeys(("name", "channel", *INPUTS)))
# The value of each of these says by itself what it is.
BARE_KEYS = (
    "protocol",
    "analysis",
    "tradeoff",
    "acceptance",
    "solver",
    "detection",
    "name",
    "channel",
)
# What a channel's name can stand for. The loss is not among it, and a profile replaces `rounds`.
CHANNEL_FIGURES = (*(n for n, key in KEYS.items() if key.channel and n not in LOSS_KEYS), "kraus")


def distinguishing_cells(
    points: Sequence[Settings], without: Collection[str] = (), always: Collection[str] = ()
) -> list[Cells]:
    """For each point, the inputs that vary among the points, in a short form.

    A key that is merely absent from some points does not count as varying, unless nothing else
    tells them apart. The keys in `always` are named even if they do not vary, and so is an
    analysis with a caveat for legends. A channel's name stands for its own figures.
    """
    rows = [_labelled_cells(point) for point in points]
    variables = variable_columns(rows)
    inputs = [*_NAME_FIRST, *variables]
    rows = _with_known_channels([dict.fromkeys(variables, "") | row for row in rows])
    if all(row["distance_km"] for row in rows):
        without = (*without, "loss_db")
    if any(point.chosen_analysis.legend for point in points) and "analysis" not in without:
        always = (*always, "analysis")
    candidates = [name for name in inputs if name not in without]
    implied = _implied(points, rows)
    shown = {*always, *(name for name in candidates if name not in implied and _varies(name, rows))}
    if "channel" in candidates and len({row["channel"] for row in rows}) > 1:
        shown.add("channel")
    for name in candidates:
        if name not in shown and _breaks_a_tie(name, shown, rows):
            shown.add(name)
            for row in rows:
                row[name] = row[name] or "none"
    labels: list[Cells] = [{} for _ in rows]
    for name in (name for name in inputs if name in shown):
        texts = _short_forms(name, [row[name] for row in rows], points)
        if "channel" in shown and name in (*CHANNEL_FIGURES, "rounds") and name not in always:
            texts = _unless_fixed_by_channel(texts, [row["channel"] for row in rows])
            if not any(texts):
                continue
        for label, text in zip(labels, texts, strict=True):
            label[name] = text
    return labels


def swept_inputs(points: Sequence[Settings]) -> list[str]:
    """The keys and variables for which a run has several values on one channel.

    A single point has all its variables and its channel named.
    """
    by_channel: dict[str | None, list[dict[str, object]]] = {}
    for point in points:
        values = {name: getattr(point, name) for name in KEYS} | dict(point.variables or {})
        by_channel.setdefault(point.channel, []).append(values)
    if len(points) == 1:
        return ["channel", *(points[0].variables or ())]
    swept = (
        name
        for rows in by_channel.values()
        for name in rows[0]
        if any(row.get(name) != rows[0][name] for row in rows)
    )
    return list(dict.fromkeys(swept))


def caption(cells: Cells) -> str:
    """Cells as one line, such as "renyi, rounds 1e12"."""
    return ", ".join(
        value if name in BARE_KEYS else f"{name} {value}" for name, value in cells.items() if value
    )


def heading(settings: Settings, label: Cells) -> str:
    """A point's name, with its `distinguishing_cells`."""
    own = {} if label.get("protocol") == settings.label else {"name": settings.label}
    return caption(own | label)


def _with_known_channels(rows: Sequence[Cells]) -> list[Cells]:
    """Rows from a run with one channel have no name, and join the channel of equal figures."""
    figures_of = itemgetter(*CHANNEL_FIGURES)
    names: dict[object, set[str]] = {}
    for row in (row for row in rows if row["channel"]):
        names.setdefault(figures_of(row), set()).add(row["channel"])
    only = {figures: min(alike) for figures, alike in names.items() if len(alike) == 1}
    return [row | {"channel": row["channel"] or only.get(figures_of(row), "")} for row in rows]


def _unless_fixed_by_channel(texts: Sequence[str], channels: Sequence[str]) -> list[str]:
    """One input's cells, emptied for each named channel on which it has only one value."""
    counts = Counter(channel for channel, _ in set(zip(channels, texts, strict=True)))
    pairs = zip(channels, texts, strict=True)
    return ["" if channel and counts[channel] == 1 else text for channel, text in pairs]


def _profile_labels(points: Sequence[Settings]) -> list[str]:
    """Each point's loss profile in words. Different ones that read the same are numbered."""
    profiles = dict.fromkeys(point.loss_profile for point in points if point.loss_profile)
    summaries = {profile: _profile_summary(profile) for profile in profiles}
    labels = {}
    for profile, summary in summaries.items():
        alike = [other for other in profiles if summaries[other] == summary]
        labels[profile] = f"{summary} #{alike.index(profile) + 1}" if len(alike) > 1 else summary
    return [labels[point.loss_profile] if point.loss_profile else "" for point in points]


def _profile_summary(profile: Sequence[tuple[float, float]]) -> str:
    """Such as "442 s at 25.7 to 40.8 dB", for the time during which there is a link."""
    linked = [(seconds, loss) for seconds, loss in profile if loss < NO_LINK_DB] or profile
    durations, losses = zip(*linked, strict=True)
    ends = dict.fromkeys(short_number(round(loss, 1)) for loss in (min(losses), max(losses)))
    return f"{short_number(sum(durations))} s at {' to '.join(ends)} dB"


def _varies(name: str, rows: Sequence[Cells]) -> bool:
    """Whether the rows that have this input, or another that says the same, differ in it."""
    names = next((group for group in _ALTERNATIVES if name in group), (name,))
    said = {tuple(row[other] for other in names) for row in rows}
    return any(row[name] for row in rows) and sum(map(any, said)) > 1


def _breaks_a_tie(name: str, shown: Collection[str], rows: Sequence[Cells]) -> bool:
    """Whether rows that agree in all the inputs shown differ in this optional key."""
    is_optional = name in KEYS and KEYS[name].unset == "none" and name not in LOSS_KEYS
    if not is_optional or len({row[name] for row in rows}) < 2:
        return False
    labels = [tuple(row[other] for other in shown) for row in rows]
    return len(set(zip(labels, (row[name] for row in rows), strict=True))) > len(set(labels))


def _implied(points: Sequence[Settings], rows: Sequence[Cells]) -> list[str]:
    """The inputs that tell no points apart which their names do not.

    A name never stands for the loss, nor for what makes a rate less than a proved one.
    """
    namesakes: dict[str, list[Cells]] = {}
    for row in rows:
        namesakes.setdefault(row["name"], []).append(row)
    following = {n for n in INPUTS if not any(_varies(n, group) for group in namesakes.values())}
    if all(row["name"] == row["protocol"] for row in rows):
        return ["name", *following & {"source"}]
    kept = {"name", *LOSS_KEYS}
    if any(point.chosen_analysis.caveat for point in points):
        kept.add("analysis")
    if any(ACCEPTANCES[row["acceptance"]].is_idealised for row in rows if row["acceptance"]):
        kept.add("acceptance")
    return list(following - kept)


def _labelled_cells(point: Settings) -> Cells:
    cells = input_cells(point) | dict.fromkeys(point.chosen_analysis.fixes, "")
    for name, key in KEYS.items():
        if (key.searched or key.unset == "auto") and key.scope.includes(vars(point)):
            cells[name] = cells[name] or key.unset
    if caveat := point.chosen_analysis.legend:
        cells["analysis"] += f" ({caveat})"
    cells["kraus"] = cells["kraus"] or "none"
    if point.intensity_probabilities is None or len(set(point.intensity_probabilities)) == 1:
        cells["intensity_probabilities"] = cells["intensities"] and "uniform"
    return cells


def _short_forms(name: str, cells: list[str], points: Sequence[Settings]) -> list[str]:
    """Each point's cell of one input, as short as it can be while different ones stay apart."""
    if name in ("name", "channel"):  # the user's own text, whatever digits it holds
        return cells
    if name == "loss_profile":
        return _profile_labels(points)
    values = [value for value in dict.fromkeys(cells) if value not in ("", "none")]
    if name in STRUCTURES:
        short = {value: f"#{number}" for number, value in enumerate(values, 1)}
    else:
        short = {value: " ".join(map(shortened, value.split())) for value in values}
    if len(set(short.values())) < len(values):
        return cells
    return [short.get(cell, cell) for cell in cells]
