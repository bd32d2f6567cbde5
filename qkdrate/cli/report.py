"""Notes on the points whose key has a condition, that have no key, or that failed."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from qkdrate.cli.display import counted, note
from qkdrate.result import Result
from qkdrate.table.labels import distinguishing_cells, heading

_MOST_REASONS = 3


def headed(
    results: Sequence[Result], without: Collection[str] = ()
) -> Iterator[tuple[str, Result]]:
    """Each result with a heading that tells it from the others."""
    labels = distinguishing_cells([result.settings for result in results], without)
    for label, result in zip(labels, results, strict=True):
        yield heading(result.settings, label), result


def with_advice(result: Result) -> Result:
    """A result without key, whose message also says what other options gave."""
    from qkdrate.point.alternatives import RECOMMENDED
    from qkdrate.point.no_key import advice

    if RECOMMENDED in result.message:
        return result
    return replace(result, message=f"{result.message}; {advice(result)}")


def report_notes(results: Sequence[Result]) -> None:
    """The remarks on the points with key, and then the reasons of those without."""
    report_remarks(results)
    _report_reasons(results)


def report_remarks(results: Sequence[Result], without: Collection[str] = ()) -> None:
    """One line for each kind of remark on a key. A sweep shows the point with most to say."""
    if not any(result.status == "ok" and result.message for result in results):
        return
    from qkdrate.point.instructions import CONDITION
    from qkdrate.point.signal_order import MISPLACED_SIGNAL

    remarks = [
        (title, remark)
        for title, result in headed(results, without)
        for remark in result.message.split("; ")
        if result.status == "ok"
    ]
    for opening in (CONDITION, MISPLACED_SIGNAL):
        if alike := [(title, remark) for title, remark in remarks if remark.startswith(opening)]:
            title, remark = max(alike, key=lambda pair: len(pair[1].split()))
            others = counted(len(alike) - 1, "more point")
            more = f" Likewise at {others}; the CSV column message has each." if alike[1:] else ""
            note(f"Note: {title}: {remark}.{more}")


def _report_reasons(results: Sequence[Result]) -> None:
    """The reasons of a few points. In a sweep, those where the key has just run out come first."""
    lacking = [index for index, result in enumerate(results) if result.status == "no-key"]
    if not lacking:
        return
    headings = [title for title, _ in headed(results)]
    edges = [index for index in lacking if index == 0 or results[index - 1].status != "no-key"]
    shown = lacking if len(lacking) <= _MOST_REASONS else edges[:_MOST_REASONS]
    for index in shown:
        note(f"No key: {headings[index]}: {results[index].message}".removesuffix(": "))
    if rest := len(lacking) - len(shown):
        note(
            f"No key at {counted(rest, 'more point')}; "
            "--explain and the CSV column message give each reason."
        )


def report_failures(results: Sequence[Result]) -> bool:
    """Names each point that failed, and returns whether there is one."""
    failures = [(title, result) for title, result in headed(results) if result.status == "failed"]
    for title, result in failures:
        note(f"Failed: {title}: {result.message}")
    return bool(failures)
