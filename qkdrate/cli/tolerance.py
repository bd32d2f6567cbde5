"""What `check` and `diff` share: the option --rtol, and judging rows by it."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import click

from qkdrate.result import Result
from qkdrate.schema.spelling import blaming
from qkdrate.schema.values import Number
from qkdrate.table.compare import FRANK_WOLFE_SHARE, difference, solver_noise, term_that_moved_most
from qkdrate.table.consistency import contradictions
from qkdrate.table.reader import Row

rtol_option = click.option(
    "--rtol",
    metavar="NUMBER",
    help="Allowed difference, as a share of the stored value. Default: 1e-3, and for solver "
    f"frank-wolfe {FRANK_WOLFE_SHARE:.0%} of the entropy term.",
)


class Tolerance(NamedTuple):
    """How far a rate may move. Only the default allows for the noise of a solver."""

    rtol: float
    allows_noise: bool

    @classmethod
    def from_option(cls, rtol: str | None) -> Self:
        with blaming("--rtol"):
            return cls(Number(0, 1, "[)").parse("1e-3" if rtol is None else rtol), rtol is None)

    def difference(self, stored: Result, fresh: Result, terms: Iterable[str]) -> str | None:
        """How the results differ, and which of `terms` moved most; `None` if they agree."""
        change = difference(stored, fresh, self.rtol, self._noise(fresh if fresh.terms else stored))
        term = change and term_that_moved_most(stored, fresh, terms)
        return f"{change}; {term}" if term else change

    def contradiction(self, row: Row) -> str | None:
        """The cells that contradict the row's own rate, in words; `None` if there are none."""
        return "; ".join(contradictions(row, self.rtol, self._noise(row.result))) or None

    def remark(self, rows: Iterable[Row]) -> str | None:
        """A sentence on rows that may differ by more than `rtol`, if there are any."""
        if self.allows_noise and any(row.result.settings.solver == "frank-wolfe" for row in rows):
            return f"Frank-Wolfe rows may differ by {FRANK_WOLFE_SHARE:.0%} of their entropy term."
        return None

    def _noise(self, result: Result) -> float:
        return solver_noise(result) if self.allows_noise else 0.0
