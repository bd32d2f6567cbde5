"""The settings of one point: a protocol, an analysis and an honest channel.

Each field is the one definition of a YAML key, a command-line option and a CSV column.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from qkdrate.config.custom import CustomProtocol, Matrix
from qkdrate.config.keys import DECOY, FIBRE, FINITE, PASSIVE, ConflictError, Key
from qkdrate.config.spelling import blaming
from qkdrate.config.structure import parse_custom, parse_kraus
from qkdrate.config.values import Choice, Kind, Number, Switch, Vector, Whole

MAX_LOSS_DB = 1000
MAX_INTENSITIES = 6
MAX_KEY_PHOTONS = 5
_PROBABILITY_SLACK = 1e-6
_EPSILON = Number(1e-300, 1, "[)")
_PROTOCOLS = Choice("qubit-bb84", "decoy-bb84", "six-state", "custom")

_T = TypeVar("_T")


def _key(default: _T, meaning: str, kind: Kind, **details: Any) -> _T:
    return field(default=default, metadata={"key": Key(meaning, kind, **details)})


def _channel_key(default: _T, meaning: str, kind: Kind, **details: Any) -> _T:
    return _key(default, meaning, kind, channel=True, **details)


@dataclass(frozen=True)
class Settings:
    """Everything that determines one key rate. `None` means "auto" or "not given".

    Values are checked and put in a normal form on construction; bad ones raise `InputError`.
    """

    protocol: str = field(metadata={"key": Key("Protocol", _PROTOCOLS)})
    rounds: int = _key(10**10, "Signals sent", Whole(1, 10**18), scope=FINITE)
    analysis: str = _key(
        "geat",
        "Security analysis",
        Choice("geat", "renyi", "renyi-vn", "asymptotic", "asymptotic-two-step"),
    )
    tradeoff: str = _key(
        "exact", "Min-tradeoff function", Choice("exact", "surrogate"), scope=FINITE
    )
    solver: str = _key("newton", "Convex solver", Choice("newton", "frank-wolfe"), scope=FINITE)
    acceptance: str = _key(
        "entrywise", "Acceptance test", Choice("entrywise", "unique", "variable"), scope=FINITE
    )
    eps_secure: float = _key(1e-8, "Security parameter", _EPSILON, scope=FINITE)
    eps_complete: float = _key(1e-3, "Abort probability of an honest run", _EPSILON, scope=FINITE)
    f_ec: float = _key(1.16, "Error-correction efficiency", Number(1, 10))
    gamma: float | None = _key(None, "Test probability γ", Number(0, 1, "()"), unset="auto")
    alpha_minus_1: float | None = _key(
        None, "Rényi parameter α − 1", Number(1e-15, 1, "[)"), scope=FINITE, unset="auto"
    )
    intensities: tuple[float, ...] = _key(
        (0.9, 0.02, 0.001),
        "Mean photon numbers, the signal first",
        Vector(Number(0, 10), MAX_INTENSITIES, distinct=True),
        scope=DECOY,
    )
    intensity_probabilities: tuple[float, ...] | None = _key(
        None,
        "Probabilities of the intensities in test rounds",
        Vector(Number(0, 1, "(]"), MAX_INTENSITIES, distinct=False),
        scope=DECOY,
        unset="uniform",
    )
    optimize_intensities: bool = _key(
        False, "Tune the intensities and their probabilities", Switch(), scope=DECOY
    )
    photon_cutoff: int = _key(10, "Photon-number cutoff", Whole(1, 200), scope=DECOY)
    key_photon_numbers: tuple[int, ...] = _key(
        (1,),
        "Photon numbers that contribute entropy",
        Vector(Whole(0, MAX_KEY_PHOTONS), MAX_KEY_PHOTONS + 1, distinct=True),
        scope=DECOY,
    )
    detection: str = _key("active", "Bob's basis choice", Choice("active", "passive"), scope=DECOY)
    splitting_ratio: float | None = _key(
        None, "Share of light sent to the X basis", Number(0, 1, "()"), scope=PASSIVE, unset="auto"
    )
    custom: CustomProtocol | None = None

    loss_db: float | None = _channel_key(
        None, "Channel loss", Number(0, MAX_LOSS_DB), unset="none", unit="dB"
    )
    distance_km: float | None = _channel_key(
        None, "Distance", Number(0, 1e6), unset="none", unit="km"
    )
    attenuation_db_per_km: float = _channel_key(
        0.2, "Attenuation", Number(0, MAX_LOSS_DB), scope=FIBRE, unit="dB/km"
    )
    depolarization: float = _channel_key(0.0, "Depolarisation probability", Number(0, 1))
    misalignment_rad: float = _channel_key(
        0.0, "Misalignment", Number(-math.pi, math.pi), unit="rad"
    )
    dark_count_probability: float = _channel_key(
        0.0, "Dark-count probability per detector and round", Number(0, 1, "[)")
    )
    detector_efficiency: float = _channel_key(1.0, "Detector efficiency", Number(0, 1, "(]"))
    repetition_rate_hz: float | None = _channel_key(
        None, "Repetition rate", Number(0, 1e15, "(]"), unset="none", unit="Hz"
    )
    kraus: tuple[Matrix, ...] | None = None

    def __post_init__(self) -> None:
        values = vars(self)
        for name, key in KEYS.items():
            if name == "protocol" or values[name] is not DEFAULTS[name]:
                with blaming(name):
                    values[name] = key.parse(values[name])
        if self.custom is not None:
            values["custom"] = parse_custom(self.custom)
        if self.kraus is not None:
            values["kraus"] = parse_kraus(self.kraus)
        values["key_photon_numbers"] = tuple(sorted(self.key_photon_numbers))
        self._check_scopes()
        self._check_combinations()
        values["intensity_probabilities"] = _normalised(self.intensity_probabilities)

    @property
    def channel_loss_db(self) -> float:
        """The channel's loss, whether it was given in dB or as a distance."""
        if self.distance_km is not None:
            return self.distance_km * self.attenuation_db_per_km
        return self.loss_db or 0.0

    @property
    def is_finite(self) -> bool:
        """Whether the analysis is for a finite number of rounds."""
        return FINITE.includes(vars(self))

    def _check_scopes(self) -> None:
        values = vars(self)
        for name, key in KEYS.items():
            scope = key.scope
            if scope.strict and not scope.includes(values) and values[name] != DEFAULTS[name]:
                raise ConflictError(f"{name} needs {scope.needs}", name)

    def _check_combinations(self) -> None:
        decoy, probabilities = self.protocol == "decoy-bb84", self.intensity_probabilities
        rules = (
            (
                "protocol",
                (self.protocol == "custom") == (self.custom is not None),
                "custom needs signals, measurements and keep, and no other protocol takes them",
            ),
            (
                "acceptance",
                self.acceptance != "variable" or self.analysis.startswith("renyi"),
                "variable needs analysis renyi or renyi-vn",
            ),
            (
                "tradeoff",
                self.tradeoff != "surrogate" or self.analysis == "geat",
                "surrogate needs analysis geat",
            ),
            (
                "solver",
                self.solver != "frank-wolfe" or self.tradeoff == "surrogate",
                "frank-wolfe needs tradeoff surrogate",
            ),
            (
                "analysis",
                self.analysis != "asymptotic-two-step" or decoy,
                "asymptotic-two-step needs protocol decoy-bb84",
            ),
            (
                "alpha_minus_1",
                self.analysis != "geat" or (self.alpha_minus_1 or 0) < 0.5,
                "must be below 0.5 for analysis geat",
            ),
            ("intensities", self.intensities[0] > 0, "must start with the signal, above 0"),
            (
                "intensity_probabilities",
                probabilities is None or len(probabilities) == len(self.intensities),
                "must have one entry for each of the intensities",
            ),
            (
                "key_photon_numbers",
                max(self.key_photon_numbers) <= self.photon_cutoff,
                "must be at most photon_cutoff",
            ),
            (
                "distance_km",
                self.loss_db is None or self.distance_km is None,
                "and loss_db both set the loss; give only one",
            ),
            (
                "distance_km",
                self.channel_loss_db <= MAX_LOSS_DB,
                f"times attenuation_db_per_km must be at most {MAX_LOSS_DB} dB",
            ),
            ("kraus", self.kraus is None or not decoy, "is not for protocol decoy-bb84"),
        )
        for name, holds, rule in rules:
            if not holds:
                raise ConflictError(f"{name} {rule}", name)


def _normalised(probabilities: tuple[float, ...] | None) -> tuple[float, ...] | None:
    if probabilities is None:
        return None
    total = math.fsum(probabilities)
    if abs(total - 1) > _PROBABILITY_SLACK:
        name = "intensity_probabilities"
        raise ConflictError(f"{name} must add up to 1, not {total:.9g}", name)
    # Dividing a second time could move the last digit, and with it a point's identity.
    return probabilities if abs(total - 1) < 1e-15 else tuple(p / total for p in probabilities)


KEYS: dict[str, Key] = {
    item.name: item.metadata["key"] for item in fields(Settings) if item.metadata
}
DEFAULTS: dict[str, object] = {item.name: item.default for item in fields(Settings)}
