"""What the formulas of other proofs share. They are outside the trusted kernel."""

from qkdrate.analyses.base import BLOCK_KEYS, Analysis
from qkdrate.config.common import CommonSettings


class Comparison(Analysis):
    """A length at the expected counts, so no acceptance test, solver or α applies."""

    takes = BLOCK_KEYS
    is_proved = False

    def check(self, settings: CommonSettings) -> None:
        """Unlike a proved analysis, it lets the keys that it ignores have any value."""

    def theorem(self) -> None:
        return None
