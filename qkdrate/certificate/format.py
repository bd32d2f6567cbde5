"""What a certificate holds. The fields are the keys of its JSON object."""

from dataclasses import dataclass

from qkdrate.devices.assembly import Tuning
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array

FORMAT = "qkdrate-certificate"
VERSION = 1


class ClaimError(Exception):
    """A well-formed certificate does not prove what it claims. The message says why."""


@dataclass(frozen=True)
class Block:
    """For one Choi block: where to linearise, with a matrix for each sector, and Λ."""

    point: tuple[Array, ...]
    multiplier: Array


@dataclass(frozen=True)
class Certificate:
    """A claim, `key_length` for `inputs`, and its witness. Nothing here has been checked."""

    key_length: int
    inputs: Settings
    gamma: float
    alpha_minus_1: float
    intensities: tuple[float, ...]
    intensity_probabilities: tuple[float, ...]
    error_correction_bits: int
    verification_bits: int
    tangent: float | None
    tradeoff: dict[str, float]
    limits: dict[str, tuple[int, int]] | None
    blocks: tuple[Block, ...]

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.gamma, self.intensities, self.intensity_probabilities)
