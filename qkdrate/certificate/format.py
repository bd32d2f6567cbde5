"""What a certificate holds. The fields are the keys of its JSON object."""

from dataclasses import dataclass, field
from typing import Any

from qkdrate.proof.witness import BlockWitness, Threshold
from qkdrate.settings import Settings

FORMAT = "qkdrate-certificate"
VERSION = 2
ADDED_IN_VERSION_2 = ("key_rate", "rounds", "parameters", "threshold")
# These parameters have a key of their own; `parameters` holds any others that were searched.
NAMED_PARAMETERS = ("gamma", "alpha_minus_1", "intensities", "intensity_probabilities")


@dataclass(frozen=True)
class Certificate:
    """A claim for `inputs`, and its witness. Nothing here has been checked.

    The claim is `key_length`, or `key_rate` if the analysis is asymptotic.
    """

    key_length: int | None
    inputs: Settings
    gamma: float
    alpha_minus_1: float | None
    intensities: tuple[float, ...]
    intensity_probabilities: tuple[float, ...]
    error_correction_bits: int | None
    verification_bits: int | None
    tangent: float | None
    tradeoff: dict[str, float]
    limits: dict[str, tuple[int, int]] | None
    blocks: tuple[BlockWitness, ...]
    key_rate: float | None = None
    rounds: int | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    threshold: Threshold | None = None
