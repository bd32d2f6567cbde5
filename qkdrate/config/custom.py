"""A prepare-and-measure protocol as its author wrote it.

Numbers stay text, such as "1/sqrt(2)", so that they can be evaluated at any precision.
"""

from dataclasses import dataclass

Vector = tuple[str, ...]
Matrix = tuple[Vector, ...]
NO_DETECTION = "none"  # Bob's result, and his announcement, in a round without a click
CROSS_CLICK = "cross"  # the same for clicks in several measurements


@dataclass(frozen=True)
class Signal:
    """A pure `state` or a density `matrix`, with its probability in each kind of round."""

    name: str
    state: Vector | None = None
    test: str = "0"
    generation: str = "0"
    announce: str = ""
    key: str = ""
    matrix: Matrix | None = None


@dataclass(frozen=True)
class Outcome:
    """One POVM element of Bob's: `matrix`, or `weight` times the projector on `state`.

    `efficiency` is that of its detector, relative to `detector_efficiency`; `None` is 1.
    `announce` is what Bob says, or pairs of what Alice has said and what he answers.
    """

    name: str
    announce: str | tuple[tuple[str, str], ...] = ""
    state: Vector | None = None
    matrix: Matrix | None = None
    weight: str = "1"
    efficiency: str | None = None

    @property
    def announcements(self) -> tuple[str, ...]:
        """All that Bob may announce after this outcome."""
        said = self.announce
        return (said,) if isinstance(said, str) else tuple(answer for _, answer in said)

    def answer(self, alice: str) -> str:
        """What Bob announces after Alice has announced `alice`."""
        return self.announce if isinstance(self.announce, str) else dict(self.announce)[alice]


@dataclass(frozen=True)
class Measurement:
    """A complete POVM on detected signals. Its probability may depend on `gamma`."""

    name: str
    probability: str
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class CustomProtocol:
    """Alice's signals, Bob's measurements and the (Alice, Bob) announcements that are kept."""

    signals: tuple[Signal, ...]
    measurements: tuple[Measurement, ...]
    keep: tuple[tuple[str, str], ...]

    @property
    def outcomes(self) -> list[Outcome]:
        """Those of all the measurements, in order."""
        return [outcome for measurement in self.measurements for outcome in measurement.outcomes]
