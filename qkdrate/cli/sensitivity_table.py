"""The rows of `qkdrate sensitivity`, and the notes that help to read them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qkdrate.cli.numbers import key_cells
from qkdrate.result import Result
from qkdrate.schema.spelling import short_number
from qkdrate.settings import KEYS, Settings
from qkdrate.sweep.sensitivity import STEP, Improvement, key_amount
from qkdrate.table.columns import Cells, format_cell
from qkdrate.table.labels import caption

COLUMNS = (
    *("key", "value", "key_rate", "better_value", "gain_percent", "base_key_rate"),
    *("key_length", "bits_per_second", "status"),
)
_SEARCH_NOISE = 1e-3  # the share by which two searches of the same link may differ
_BETTER = f"{STEP:.0%} better"


class Ranking(NamedTuple):
    """The result of a link as it is, and of each improvement, the greatest gain first."""

    base: Result
    trials: list[tuple[Improvement, Result]]

    def rows(self) -> list[Cells]:
        return [self._row(improvement, result) for improvement, result in self.trials]

    def summary(self) -> str:
        """The key of the link as it is."""
        cells = key_cells(self.base)
        return caption(
            {name: cells[name] for name in ("key_rate", *amount_columns([self.base.settings]))}
        )

    def notes(self) -> Iterator[str]:
        """What the rows alone would not tell."""
        settings = self.base.settings
        if not self.trials:
            yield "the link and its devices are ideal, so there is no figure to improve"
        elif self.base.status == "no-key" and not any(r.key_rate for _, r in self.trials):
            yield (
                f"no figure alone gives key when it is {_BETTER}, so the order says nothing; "
                "find a link with key by qkdrate reach, and ask again there"
            )
        if settings.kraus is not None:
            yield "kraus is no single figure, so it has no row"
        trusts = (
            KEYS["dark_counts"].scope.includes(vars(settings)) and settings.dark_counts == "trusted"
        )
        for improvement, result in self.trials:
            if trusts and improvement.key.startswith("dark_count"):
                yield (
                    f"the proof trusts {improvement.key}, so its row is for detectors with exactly "
                    "the better value; --dark-counts bounded takes it as an upper limit"
                )
            if (self._gain(result) or 0) < -_SEARCH_NOISE:
                yield f"{improvement.key} gives less key when it is {_BETTER}"

    def _gain(self, result: Result) -> float | None:
        """No key cannot be raised by a share."""
        if self.base.status != "ok" or result.status == "failed":
            return None
        return key_amount(result) / key_amount(self.base) - 1

    def _row(self, improvement: Improvement, result: Result) -> Cells:
        gain = self._gain(result)
        amounts = {
            "key_rate": float(result.key_rate),
            "key_length": result.key_length,
            "bits_per_second": result.bits_per_second,
        }
        return {
            "key": improvement.key,
            "value": _exact(improvement.value),
            "better_value": _exact(improvement.better_value),
            "gain_percent": "" if gain is None else f"{100 * gain:z.1f}",
            "base_key_rate": ""
            if self.base.status == "failed"
            else format_cell(float(self.base.key_rate)),
            "status": result.status,
        } | {
            name: format_cell(amount)
            for name, amount in amounts.items()
            if result.status != "failed"
        }


def amount_columns(points: Sequence[Settings]) -> list[str]:
    """The column that the gain is about, if that is not the key rate."""
    if any(point.loss_profile and point.is_finite for point in points):
        return ["key_length"]
    return ["bits_per_second"] if any(point.repetition_rate_hz for point in points) else []


def _exact(value: float) -> str:
    """1e9 for 1000000000, but with every digit that the value needs."""
    short = short_number(value)
    return short if float(short) == value else format_cell(value)
