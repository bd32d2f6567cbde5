"""The limit of a link: the hardest value of one key that still gives the key asked for.

Every trial is an ordinary point with all its parameters searched, so the answer is a row that
`run` would give too. `boundary.py` chooses the trials. A global search is costly, so it first finds
the limit roughly, with trials that each start from the parameters of the last one with key.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple, Self

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import InputError
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result
from qkdrate.schema.spelling import blaming, canonical, cut, quoted, short_number, suggestion
from qkdrate.schema.values import Number, Whole
from qkdrate.settings import DEFAULTS, KEYS, Settings
from qkdrate.sweep.boundary import Range, Trial, next_position
from qkdrate.sweep.task import Task

UNCERTAIN = "the limit may lie further, since the next point failed"
# Far from the limit, the search for a point without key ends at parameters that say nothing.
_HIGHEST_LOAD_WITHOUT_KEY = 3


class Dial(NamedTuple):
    """How one key is searched: along positions that grow as the key gets harder to make.

    The position is the key's value, times the setting `scale` if there is one. If it `is_count`,
    it is minus the logarithm, and if it `is_complement`, one less the value. The key takes the
    place of its `rivals`.
    """

    span: Range
    rivals: tuple[str, ...]
    scale: str = ""
    is_count: bool = False
    is_complement: bool = False


# At 200 dB, not one of 1e18 photons arrives.
_LOSS = Range(0, 15, 200, growth=0.18, tolerance=lambda loss_db: 0.04)
_ROUNDS = Range(-math.log(1e18), -math.log(1e10), 0, growth=0.6, tolerance=lambda _: 0.0085)
_QBER = Range(0, 0.03, 0.5, growth=15, tolerance=lambda qber: max(0.0085 * qber, 1e-7))
_DEPOLARIZATION = _QBER._replace(start=0.06, hardest=1, growth=7.5)
_DIALS = {
    "loss_db": Dial(_LOSS, ("distance_km",)),
    "distance_km": Dial(_LOSS, ("loss_db",), scale="attenuation_db_per_km"),
    "rounds": Dial(_ROUNDS, ("duration_s", "block_size"), is_count=True),
    "qber": Dial(_QBER, ("depolarization", "visibility")),
    "depolarization": Dial(_DEPOLARIZATION, ("qber", "visibility")),
    "visibility": Dial(_DEPOLARIZATION, ("qber", "depolarization"), is_complement=True),
    "receiver_loss_db": Dial(_LOSS, ()),
}
DIALS = {name: dial for name, dial in _DIALS.items() if name in KEYS}


@dataclass(frozen=True)
class Reach:
    """Which key to vary, and how much key is asked for. Without a minimum, any key will do."""

    key: str
    min_key_rate: float = 0.0
    min_key_length: int = 0

    @classmethod
    def parse(cls, vary: object, min_key_rate: object, min_key_length: object) -> Self:
        """The goal from what a user gave. A minimum that was not given is `None`."""
        key = canonical(str(vary))
        if key not in DIALS:
            raise InputError(f"--vary: cannot vary {quoted(vary)}; {suggestion(key, DIALS)}")
        if min_key_rate is not None and min_key_length is not None:
            raise InputError("--min-key-rate and --min-key-length both set the goal; give only one")
        with blaming("--min-key-rate, in bits per signal"):
            rate = 0.0 if min_key_rate is None else Number(0, 10).parse(min_key_rate)
        with blaming("--min-key-length"):
            length = 0 if min_key_length is None else Whole(0, 10**19).parse(min_key_length)
        return cls(key, rate, length)

    def first_point(self, settings: Settings) -> Settings:
        """Where the search starts. It does not depend on the value that the key had."""
        dial = DIALS[self.key]
        if not settings.is_finite and (dial.is_count or self.min_key_length):
            option = f"--vary {self.key}" if dial.is_count else "--min-key-length"
            raise InputError(f"{option} needs a finite-size analysis, not {settings.analysis}")
        if dial.scale and getattr(settings, dial.scale) < 1e-3:
            raise InputError(f"--vary {self.key} needs {dial.scale} of at least 0.001")
        return self._point(settings, dial.span.start)

    def find(self, settings: Settings, grid: Grid | None = None) -> Result:
        """The result at the limit. If no value gives the key asked for, that of the easiest."""
        from qkdrate.point import explained

        span = DIALS[self.key].span
        if grid is None and any(parameter.starts for parameter in settings.parameters()):
            rough = self._trials(settings, grid, span, are_quick=True)
            span = span._replace(start=max(self._passed(rough), default=span.easiest))
        results = self._trials(settings, grid, span)
        passed = self._passed(results)
        if not passed:
            return explained(results[min(results)])
        limit = explained(results[max(passed)])
        beyond = [results[position] for position in sorted(results) if position > max(passed)]
        if beyond and beyond[0].status == "failed":
            doubt = f"{UNCERTAIN}: {beyond[0].message}"
            return replace(limit, message="; ".join(filter(None, [doubt, limit.message])))
        return limit

    def is_met(self, result: Result) -> bool:
        """Whether a result gives the key asked for."""
        is_long_enough = (result.key_length or 0) >= self.min_key_length
        return result.status == "ok" and result.key_rate >= self.min_key_rate and is_long_enough

    def is_at_end(self, result: Result) -> bool:
        """Whether a result is at the hardest value that is tried, and so is not a limit."""
        return result.settings == self._point(result.settings, DIALS[self.key].span.hardest)

    def place(self, result: Result) -> str:
        """The key that is varied, with its value in a result."""
        return f"{self.key} {short_number(getattr(result.settings, self.key))}"

    def shortfall(self, easiest: Result) -> tuple[str, str]:
        """A verdict and its reason, for a search in which no value gave the key asked for."""
        place = self.place(easiest)
        if easiest.status == "failed":
            return "Failed", f"at {place}: {easiest.message}"
        if easiest.status == "no-key":
            reason = easiest.message and f": {easiest.message}"
            return "No key anywhere", f"there is none even at {place}{reason}"
        amount = f"{short_number(cut(easiest.key_rate, 5))} bits per signal"
        if self.min_key_length:
            amount = f"{easiest.key_length:,} bits"
        return "Not enough key anywhere", f"even {place} gives only {amount}."

    def _trials(
        self, settings: Settings, grid: Grid | None, span: Range, are_quick: bool = False
    ) -> dict[float, Result]:
        """The result at each position that is tried, until they enclose the limit."""
        trials: list[Trial] = []
        results: dict[float, Result] = {}
        start: ParameterValues | None = None
        while (position := next_position(trials, span)) is not None:
            result = Task(self._point(settings, position), grid, partial(_trial, start)).attempt()
            if isinstance(result, InputError):
                raise result
            trials.append(Trial(position, self.is_met(result), self._load(result)))
            results[position] = result
            if are_quick and result.status == "ok" and result.witness:
                start = result.witness.parameters
        return results

    def _passed(self, results: dict[float, Result]) -> list[float]:
        return [position for position, result in results.items() if self.is_met(result)]

    def _point(self, settings: Settings, position: float) -> Settings:
        dial = DIALS[self.key]
        exact = math.exp(-position) if dial.is_count else position
        if dial.scale:
            exact /= getattr(settings, dial.scale)
        # Rounding moves a value by less than the room that the tolerances leave.
        value = float(f"{exact:.{4 if dial.is_count else 5}g}")
        if dial.is_complement:
            value = float(1 - Decimal(repr(value)))
        changes: dict[str, Any] = {name: DEFAULTS[name] for name in dial.rivals if name in KEYS}
        changes[self.key] = round(value) if dial.is_count else value
        return replace(settings, **changes)

    def _load(self, result: Result) -> float | None:
        """The costs and the key asked for, as a share of the entropy."""
        terms = result.terms
        if terms is None or terms.entropy <= 0:
            return None
        load = 1 - (terms.total - self.min_key_rate) / terms.entropy
        if result.rounds and not (self.min_key_length or self.min_key_rate):
            load += 1 / result.rounds / terms.entropy  # any key is at least one bit
        if result.status != "ok":
            is_telling = not self.min_key_length and 1 <= load < _HIGHEST_LOAD_WITHOUT_KEY
            return load if is_telling else None
        if result.key_length:
            load += self.min_key_length / result.key_length * result.key_rate / terms.entropy
        return max(load, 1e-9)


def _trial(only_start: ParameterValues | None, settings: Settings, grid: Grid | None) -> Result:
    from qkdrate.point.best import best_result, check_point

    check_point(settings, grid)
    return best_result(settings, grid, only_start)
