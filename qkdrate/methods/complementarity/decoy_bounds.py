"""The analytic decoy bounds of Lim et al. and of Rusca et al., which `decoy.py` cites."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qkdrate.methods.complementarity.length import Counts


class Intensity(NamedTuple):
    """A mean photon number, how often it is sent, and its counts in the key and test bases."""

    mean: float
    probability: float
    key: Counts
    test: Counts


# From a count, the total over all intensities and β = ln(1/ε), to limits on the count's mean.
Tail = Callable[[float, float, float], tuple[float, float]]


def hoeffding(count: float, total: float, beta: float) -> tuple[float, float]:
    """Limits whose width depends on the total alone."""
    width = math.sqrt(total * beta / 2)
    return count - width, count + width


def chernoff(count: float, total: float, beta: float) -> tuple[float, float]:
    """The multiplicative bound solved for the mean, which is narrower for a rare intensity."""
    return (
        count - beta / 2 - math.sqrt(2 * beta * count + beta**2 / 4),
        count + beta + math.sqrt(2 * beta * count + beta**2),
    )


TAILS = (hoeffding, chernoff)


class DecoyBounds:
    """Bounds on the detections of one basis by photon number, for intensities μ₁ > μ₂ (> μ₃).

    τ_n is the probability of sending n photons. n_k^± is e^μ_k/p_k times a limit on the detections
    of intensity k, and m_k^± is the same for the errors.
    """

    def __init__(self, intensities: Sequence[Intensity], tail: Tail, beta: float) -> None:
        self._tail, self._beta = tail, beta
        self._means = [item.mean for item in intensities]
        self._weights = [item.probability * math.exp(-item.mean) for item in intensities]
        self._tau0 = sum(self._weights)
        self._tau1 = sum(w * mean for w, mean in zip(self._weights, self._means, strict=True))

    def vacuum(self, counts: Sequence[Counts]) -> float:
        """s₀ ≥ τ₀·(μ·n_ν^− − ν·n_μ^+)/(μ − ν), for the two weakest intensities μ > ν."""
        low, high = self._limits([count.detections for count in counts])
        mu, nu = self._means[-2:]
        return max(self._tau0 * (mu * low[-1] - nu * high[-2]) / (mu - nu), 0) if mu > nu else 0.0

    def single_photons(self, counts: Sequence[Counts]) -> float:
        """A lower bound on s₁. It is 0 unless μ₁ > μ₂ + μ₃, which the formula needs."""
        low, high = self._limits([count.detections for count in counts])
        if len(counts) == 3:
            mu1, mu2, mu3 = self._means
            weakest, vacuum = high[2], self.vacuum(counts) / self._tau0
        else:
            # Rusca's formula is Lim's with μ₃ = 0, and with an upper bound for its detections.
            mu1, mu2, mu3 = *self._means, 0.0
            weakest = vacuum = self._most_vacuum(counts) / self._tau0
        denominator = (mu2 - mu3) * (mu1 - mu2 - mu3)
        if denominator <= 0:
            return 0.0
        several_photons = (mu2**2 - mu3**2) / mu1**2 * (high[0] - vacuum)
        return max(self._tau1 * mu1 * (low[1] - weakest - several_photons) / denominator, 0)

    def single_photon_errors(self, counts: Sequence[Counts]) -> float:
        """v₁ ≤ τ₁·(m_μ^+ − m_ν^−)/(μ − ν), for the two weakest intensities μ > ν."""
        low, high = self._limits([count.errors for count in counts])
        mu, nu = self._means[-2:]
        return max(self._tau1 * (high[-2] - low[-1]) / (mu - nu), 0) if mu > nu else math.inf

    def _most_vacuum(self, counts: Sequence[Counts]) -> float:
        """Half of the vacuum's detections are errors, so s₀ ≤ 2·(τ₀·m_k^+ + √(n·β/2))."""
        _, high = self._limits([count.errors for count in counts])
        detections = sum(count.detections for count in counts)
        return 2 * (self._tau0 * min(high) + math.sqrt(detections * self._beta / 2))

    def _limits(self, counts: Sequence[float]) -> tuple[list[float], list[float]]:
        """The n_k^− and the n_k^+, or the same for errors. No mean is negative."""
        limits = [self._tail(count, sum(counts), self._beta) for count in counts]
        scaled = list(zip(limits, self._weights, strict=True))
        return [max(low, 0) / w for (low, _), w in scaled], [high / w for (_, high), w in scaled]
