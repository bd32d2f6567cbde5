"""The settings that are the same whichever parts there are.

Each field is the one definition of a YAML key, a command-line option and a CSV column. The class
`qkdrate.Settings` adds the keys that parts bring, and the names of the parts to choose from.
"""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeVar

from qkdrate.config.custom import CustomProtocol, Matrix
from qkdrate.config.parameters import ParameterValues
from qkdrate.schema import units
from qkdrate.schema.keys import Key, beside, demand
from qkdrate.schema.values import (
    Choice,
    Kind,
    Label,
    Number,
    Profile,
    Seconds,
    Shares,
    Switch,
    Vector,
    Whole,
    WordOr,
)
from qkdrate.schema.variables import bound_kraus

MAX_ROUNDS = 10**18
MAX_LOSS_DB = 1000
NO_LINK_DB = 1000.0  # the loss of a stretch of a profile in which nothing arrives
MAX_INTENSITIES = 6
MAX_KEY_PHOTONS = 5
# The groups of keys, in the order in which help shows them.
GROUPS = PROTOCOL, SOURCE, RECEIVER, DETECTORS, CHANNEL, BLOCK, ANALYSIS = (
    "Protocol",
    "Source",
    "Receiver",
    "Detectors",
    "Channel",
    "Block",
    "Analysis",
)
# The keys of each tuple say the same thing in different ways, so a point has at most one of them.
ALTERNATIVES = {
    "the loss": ("loss_db", "distance_km"),
    "the number of rounds": ("rounds", "duration_s", "block_size", "loss_profile"),
    "the noise": ("depolarization", "qber", "visibility"),
    "the dark counts": ("dark_count_probability", "dark_count_rate_hz"),
}
LOSS_KEYS = ALTERNATIVES["the loss"]
CHOSEN_PART = Choice("one of", "a table's names")  # `qkdrate.Settings` fills these in

_EPSILON = Number(1e-300, 1, "[)")
_LOSS = Number(0, MAX_LOSS_DB, units=units.DECIBELS)
_AUTO = {"unset": "auto", "searched": "auto"}
_T = TypeVar("_T")


def _key(default: _T, meaning: str, kind: Kind, group: str, **details: Any) -> _T:
    return field(default=default, metadata={"key": Key(meaning, kind, group, default, **details)})


def _channel_key(default: _T, meaning: str, kind: Kind, group: str = CHANNEL, **details: Any) -> _T:
    unset = "none" if default is None else ""
    return _key(default, meaning, kind, group, **{"channel": True, "unset": unset, **details})


# `qkdrate.Settings` adds these after the released fields, as keyword-only ones.
LATER_KEYS = {
    "visibility": Key(
        "Interference visibility",
        Number(0, 1),
        CHANNEL,
        unset="none",
        channel=True,
        hint="In place of qber, which is (1 − V)/2.",
    ),
    "receiver_loss_db": Key(
        "Loss inside the receiver",
        _LOSS,
        DETECTORS,
        0.0,
        unit="dB",
        channel=True,
        hint="Its transmittance multiplies detector_efficiency.",
    ),
}


@dataclass(frozen=True)
class CommonSettings:
    """Programs pass the released fields by position; `released` fixes their order."""

    protocol: str = field(metadata={"key": Key("Protocol", CHOSEN_PART, PROTOCOL)})
    rounds: int = _key(10**10, "Signals sent", Whole(1, MAX_ROUNDS), BLOCK)
    analysis: str = _key("geat", "Security analysis", CHOSEN_PART, ANALYSIS)
    tradeoff: str = _key("exact", "Min-tradeoff function", Choice("exact", "surrogate"), ANALYSIS)
    solver: str = _key("newton", "Convex solver", Choice("newton", "frank-wolfe"), ANALYSIS)
    acceptance: str = _key("entrywise", "Acceptance test", CHOSEN_PART, ANALYSIS)
    eps_secure: float = _key(1e-8, "Security parameter", _EPSILON, ANALYSIS)
    eps_complete: float = _key(1e-3, "Abort probability of an honest run", _EPSILON, ANALYSIS)
    f_ec: float = _key(1.16, "Error-correction efficiency", Number(1, 10), ANALYSIS)
    gamma: float | None = _key(None, "Test probability γ", Number(0, 1, "()"), PROTOCOL, **_AUTO)
    alpha_minus_1: float | None = _key(
        None, "Rényi parameter α − 1", Number(1e-15, 1, "[)"), ANALYSIS, **_AUTO
    )
    intensities: tuple[float, ...] = _key(
        (0.9, 0.02, 0.001),
        "Mean photon numbers, the signal first",
        Vector(Number(0, 10), MAX_INTENSITIES, distinct=True),
        SOURCE,
        is_start=True,
    )
    intensity_probabilities: tuple[float, ...] | None = _key(
        None,
        "Probabilities of the intensities in test rounds",
        Shares(Number(0, 1, "(]"), MAX_INTENSITIES),
        SOURCE,
        unset="uniform",
        is_start=True,
    )
    optimize_intensities: bool | str = _key(
        False, "Tune the intensities and their probabilities", WordOr(("global",), Switch()), SOURCE
    )
    photon_cutoff: int = _key(10, "Photon-number cutoff", Whole(1, 200), SOURCE)
    key_photon_numbers: tuple[int, ...] = _key(
        (1,),
        "Photon numbers that contribute entropy",
        Vector(Whole(0, MAX_KEY_PHOTONS), MAX_KEY_PHOTONS + 1, distinct=True),
        SOURCE,
    )
    detection: str = _key("active", "Bob's basis choice", CHOSEN_PART, RECEIVER)
    splitting_ratio: float | str | None = _key(
        None,
        "Share of light sent to the X basis",
        WordOr(("free",), Number(0, 1, "()")),
        RECEIVER,
        unset="auto",
        searched="free",
    )
    custom: CustomProtocol | None = None

    loss_db: float | None = _channel_key(None, "Channel loss", _LOSS, unit="dB")
    distance_km: float | None = _channel_key(
        None, "Distance", Number(0, 1e6, units=units.DISTANCE), unit="km"
    )
    attenuation_db_per_km: float = _channel_key(
        0.2,
        "Attenuation",
        Number(0, MAX_LOSS_DB, units=units.ATTENUATION),
        scope=beside("distance_km", strict=False),
        unit="dB/km",
    )
    depolarization: float = _channel_key(0.0, "Depolarisation probability", Number(0, 1))
    misalignment_rad: float = _channel_key(
        0.0,
        "Misalignment",
        Number(-math.pi, math.pi, units=units.ANGLE),
        unit="rad",
        hint="A pure rotation, which leaks nothing; give a measured error rate as --qber.",
    )
    dark_count_probability: float = _channel_key(
        0.0, "Dark-count probability per detector and round", Number(0, 1, "[)"), DETECTORS
    )
    detector_efficiency: float = _channel_key(
        1.0, "Detector efficiency", Number(0, 1, "(]"), DETECTORS
    )
    repetition_rate_hz: float | None = _channel_key(
        None, "Repetition rate", Number(0, 1e15, "(]", units.FREQUENCY), SOURCE, unit="Hz"
    )
    kraus: tuple[Matrix, ...] | None = None

    name: str | None = field(
        default=None,
        compare=False,
        metadata={"key": Key("A label for the protocol", Label(), PROTOCOL, unset="auto")},
    )
    source: str | None = _key(None, "Photon statistics", CHOSEN_PART, SOURCE, unset="auto")
    statistics: str = _key("tests", "What is counted", CHOSEN_PART, PROTOCOL)
    leak_probability: float = _key(
        0.0, "Share of rounds in which Eve learns what was sent", Number(0, 1, "[)"), SOURCE
    )
    duration_s: float | None = _key(
        None, "Duration of a block", Seconds(0, 1e12, "(]"), BLOCK, unset="none", unit="s"
    )
    block_size: int | None = _key(
        None,
        "Expected sifted bits in a block",
        Whole(1, MAX_ROUNDS, units.BITS),
        BLOCK,
        unset="none",
    )
    qber: float | None = _channel_key(
        None,
        "Optical error rate",
        Number(0, 1, "[)"),
        hint="The place for a measured error rate, without that of dark counts.",
    )
    dark_count_rate_hz: float | None = _channel_key(
        None,
        "Dark and background counts per detector",
        Number(0, 1e12, units=units.COUNT_RATE),
        DETECTORS,
        unit="Hz",
    )
    gate_s: float | None = _channel_key(
        None,
        "Detection window",
        Seconds(0, 1, "(]"),
        DETECTORS,
        scope=beside("dark_count_rate_hz"),
        unset="auto",
        unit="s",
    )
    afterpulse_probability: float = _channel_key(
        0.0, "Afterpulse probability", Number(0, 1, "[)"), DETECTORS
    )
    dead_time_s: float = _channel_key(0.0, "Dead time", Seconds(0, 1), DETECTORS, unit="s")
    loss_profile: tuple[tuple[float, float], ...] | None = _channel_key(
        None, "Loss over time", Profile(_LOSS)
    )
    profile_limit_db: float | None = _channel_key(
        None,
        "Highest loss at which the profile is used",
        _LOSS,
        scope=beside("loss_profile"),
        unit="dB",
        **_AUTO,
    )

    if TYPE_CHECKING:
        variables: ParameterValues | None = None
        channel: str | None = None

        def __getattr__(self, name: str) -> Any:
            """The later keys, and those that parts bring."""

    @property
    def channel_loss_db(self) -> float:
        """The channel's loss apart from a profile, whether it was given in dB or as a distance."""
        if self.distance_km is not None:
            return self.distance_km * self.attenuation_db_per_km
        return self.loss_db or 0.0

    @property
    def optical_qber(self) -> float | None:
        """`qber`, also if it was given as a visibility. In decimals, so that 0.98 gives 0.01."""
        if self.visibility is None:
            return self.qber
        return float((1 - Decimal(repr(self.visibility))) / 2)

    @property
    def bound_kraus(self) -> tuple[Matrix, ...] | None:
        """`kraus`, with the values of the variables in place of their names."""
        return self.kraus and bound_kraus(self.kraus, self.variables)

    @property
    def label(self) -> str:
        """What to call the protocol."""
        return self.name or self.protocol

    def _check_common_keys(self) -> None:
        for meaning, names in ALTERNATIVES.items():
            given = [n for n in names if getattr(self, n) != getattr(type(self), n)]
            if len(given) > 1:
                demand(False, given[1], f"and {given[0]} both set {meaning}; give only one")
        demand(
            self.channel_loss_db <= MAX_LOSS_DB,
            "distance_km",
            f"times attenuation_db_per_km must be at most {MAX_LOSS_DB} dB",
        )
        hertz = self.repetition_rate_hz
        for name in ("duration_s", "loss_profile", "dead_time_s"):
            demand(hertz or not getattr(self, name), name, "needs repetition_rate_hz")
        demand(
            self.dark_count_rate_hz is None or self.gate_s or hertz,
            "dark_count_rate_hz",
            "needs gate_s or repetition_rate_hz",
        )
        demand(
            (self.gate_s or 0) * (hertz or 0) <= 1 + 1e-9,
            "gate_s",
            "must be at most one period of repetition_rate_hz",
        )
