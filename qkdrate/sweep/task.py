"""One point of a sweep, as it is handed to a worker."""

from collections.abc import Callable
from typing import NamedTuple

from qkdrate.errors import InputError, machine_problem
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result
from qkdrate.settings import Settings

Outcome = Result | InputError


def _key_rate(settings: Settings, grid: Grid | None) -> Result:
    from qkdrate.point import key_rate

    return key_rate(settings, grid)


class Task(NamedTuple):
    """A point, its grid, and the function that computes it."""

    settings: Settings
    grid: Grid | None = None
    compute: Callable[[Settings, Grid | None], Result] = _key_rate

    def attempt(self) -> Outcome:
        """Never raises, so that one bad point cannot affect another. Bad input is returned."""
        try:
            return self.compute(self.settings, self.grid)
        except InputError as error:
            return error
        except (OSError, ImportError) as error:  # a failed row would stop --append from retrying
            return InputError(machine_problem(error))
        except Exception as error:
            return self.failure(f"{type(error).__name__}: {error}")

    def failure(self, message: str) -> Result:
        """The result of this point if it cannot be computed."""
        return Result(self.settings, "failed", message=message)
