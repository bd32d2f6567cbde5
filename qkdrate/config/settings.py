"""The settings of one point: a protocol, an analysis and an honest channel."""

from dataclasses import dataclass

from qkdrate.config.custom import CustomProtocol, Matrix


@dataclass(frozen=True)
class Settings:
    """Everything that determines one key rate. `None` means "auto" or "not given"."""

    protocol: str
    rounds: int = 10**10
    analysis: str = "geat"
    tradeoff: str = "exact"
    solver: str = "newton"
    acceptance: str = "entrywise"
    eps_secure: float = 1e-8
    eps_complete: float = 1e-3
    f_ec: float = 1.16
    gamma: float | None = None
    alpha_minus_1: float | None = None
    intensities: tuple[float, ...] = (0.9, 0.02, 0.001)
    intensity_probabilities: tuple[float, ...] | None = None
    optimize_intensities: bool = False
    photon_cutoff: int = 10
    key_photon_numbers: tuple[int, ...] = (1,)
    detection: str = "active"
    splitting_ratio: float | None = None
    custom: CustomProtocol | None = None

    loss_db: float | None = None
    distance_km: float | None = None
    attenuation_db_per_km: float = 0.2
    depolarization: float = 0.0
    misalignment_rad: float = 0.0
    dark_count_probability: float = 0.0
    detector_efficiency: float = 1.0
    repetition_rate_hz: float | None = None
    kraus: tuple[Matrix, ...] | None = None

    @property
    def channel_loss_db(self) -> float:
        """The channel's loss, whether it was given in dB or as a distance."""
        if self.distance_km is not None:
            return self.distance_km * self.attenuation_db_per_km
        return self.loss_db or 0.0
