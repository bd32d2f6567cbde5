"""The limit of one link, for programs. `reach.py` has the search."""

from dataclasses import replace

from qkdrate.errors import InputError
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result
from qkdrate.schema.keywords import naming_keywords
from qkdrate.settings import Settings
from qkdrate.sweep.reach import Reach


def reach(
    settings: Settings,
    vary: str,
    *,
    min_key_rate: float | None = None,
    min_key_length: float | None = None,
    grid: Grid | None = None,
) -> Result:
    """The result at the greatest loss or noise, or the fewest rounds, with the key asked for.

    The limit is in the result's settings: `reach(settings, "loss_db").settings.loss_db`. If no
    value gives the key asked for, the status is "no-key", and `message` says what is missing.
    """
    if not isinstance(settings, Settings):
        raise InputError(
            f"reach takes one Settings, not a {type(settings).__name__}; "
            "call it for each point that load_settings returns"
        )
    with naming_keywords("vary", "min_key_rate", "min_key_length"):
        goal = Reach.parse(vary, min_key_rate, min_key_length)
        result = goal.find(goal.first_point(settings), grid)
    if not goal.is_met(result):
        return _without_limit(goal, result)
    if not goal.is_at_end(result):
        return result
    remark = f"no limit: there is still key at {goal.place(result)}, the last one tried"
    return replace(result, message="; ".join(filter(None, [remark, result.message])))


def _without_limit(goal: Reach, easiest: Result) -> Result:
    """Too little key counts as none, or a program would take the easiest value for the limit."""
    verdict, reason = goal.shortfall(easiest)
    if easiest.status == "ok":
        length = 0 if easiest.settings.is_finite else None
        easiest = Result(easiest.settings, "no-key", key_length=length)
    return replace(easiest, message=f"{verdict.lower()}: {reason}")
