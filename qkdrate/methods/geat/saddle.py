"""The f that maximises the GEAT bound, together with the acceptance test and the K term.

`bound` derives the bound and defines a, c and c′ = c·(1 + a/t). Up to a constant, it is

    L = W(x) + f·(q̃ − p(x)) + V − k(u − f·p(y)),        V = −c′·(2 + Σ p(x)·f²) − c·a·t,

with the inequalities u ≥ f_c. The coefficients are thus h = f + c′f². The attack y is the one of
least f·p(y). It is not among the unknowns: the problem holds it fixed, and renews it whenever it is
adapted.
"""

import math

import numpy as np

from qkdrate.methods.acceptance.limits import AcceptanceTest
from qkdrate.methods.finite.bound import Tradeoff
from qkdrate.methods.finite.saddle import TradeoffSaddle
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.solver.attack import AttackSet
from qkdrate.solver.linalg import Array, dagger
from qkdrate.solver.saddle import Expansion

_LAG = 0.4  # the weight of the old p(y) in the new one; without it, f and y chase each other
_SHARPNESS = 20  # Eve's dearest reply has e^−20 of the weight of her cheapest one in p(y)
_NEAR = 1.5  # within this factor of the best t, Newton's method converges quickly by itself
_LARGEST_FALL = 0.75  # of a positive variable in one step
_TANGENT_GROWTH = 5  # the most that a step adds to t, in units of t
# The most that a step adds to the spread: so many times the spread, while k is about cubic in it,
# and so many times (1 − ν)/ν, on which scale k is exponential.
_SPREAD_GROWTH = 3
_SPREAD_OFFSET = 3  # k is flat up to about this spread, so a step may take a smaller one to zero
_DIFFERENCE_STEP = 1e-3  # of the scale on which k varies


def variance_expansion(
    bound: GeatBound, f: Array, tangent: float, distribution: Array
) -> Expansion:
    """In the variables (f, t), with c′ = c·(1 + a/t): the slopes of h = f + c′f², and the
    derivatives of  V = −c′·(2 + Σ p f²) − c·a·t.  With the `lever` λ = c·a/t = −t·∂c′/∂t,

        ∂V/∂f = −2c′·p·f,        ∂V/∂t = (λ/t)·(2 + Σ p f²) − c·a,
        −Δ²V = Σ 2c′p·(Δf − (λ/c′)·f·Δt/t)² + 2λ·(2 + (c/c′)·Σ p f²)·(Δt/t)².

    Each square in the last line is a row of the curvature: one for each outcome, and one for t.
    """
    c, a, count = bound.c, bound.a, len(f)
    weight, lever = bound.variance_weight(tangent), c * a / tangent
    moment = max(distribution @ (f * f), 0.0)
    gradient = np.append(-2 * weight * f * distribution, lever / tangent * (2 + moment) - c * a)
    sizes = np.sqrt(2 * weight * np.abs(distribution))
    root = np.diag(np.append(sizes, math.sqrt(2 * lever * (2 + moment * c / weight)) / tangent))
    root[:count, count] = -sizes * f * (lever / weight / tangent)
    return Expansion(gradient, root, 1 + 2 * weight * f, (-lever / tangent * f * f)[:, None])


def settled_tangent(tangent: float, f: Array, distribution: Array) -> float:
    """The best t, if Newton's method would take long to reach it. Near it, a jump only disturbs."""
    best = math.sqrt(2 + max(distribution @ (f * f), 0.0))
    return tangent if best / _NEAR < tangent < _NEAR * best else best


def longest_tangent_step(tangent: float, change: float) -> float:
    return _longest_positive_step(tangent, change, _TANGENT_GROWTH * tangent)


def _longest_positive_step(value: float, change: float, growth: float) -> float:
    """The multiple of `change` that keeps `value` well above zero, and adds at most `growth`."""
    return 1 / max(-change / (_LARGEST_FALL * value), change / growth, 1e-9)


class GeatSaddle(TradeoffSaddle):
    """v is (f, t, u), and then the centre m of an acceptance test.

    `_headroom` [outcome, v] takes v to u − f_c, and `_spread` [v] takes it to u − f·p(y).
    """

    def __init__(
        self, bound: GeatBound, test: AcceptanceTest | None, tilt: float | None = None
    ) -> None:
        super().__init__(bound.problem, bound.entropy, test, extras=2, tilt=tilt)
        self._bound = bound
        self._tangent, self._top = self.outcomes, self.outcomes + 1  # the places of t and u in v
        self._headroom = -self.select
        self._headroom[:, self._top] = 1
        self.links = np.vstack([self.links, self._headroom])
        self._spread = bound.problem.honest @ self._headroom

    def tradeoff(self, variables: Array) -> Tradeoff:
        return Tradeoff(variables[: self.outcomes], float(variables[self._tangent]))

    def start(self, barrier: float) -> Array:
        """f = 0, the best t for it, and a u at which k′ balances the barriers of u ≥ f_c.

        With k ≈ ratio²·u³/12, that balance is u·k′(u) = μ for each outcome.
        """
        variables = super().start(barrier)
        ratio = self._bound.ratio
        balanced = (4 * self.outcomes * barrier / ratio**2) ** (1 / 3)
        variables[self._tangent] = math.sqrt(2)
        variables[self._top] = max(min(balanced, 1 / ratio), 1.0)
        return variables

    def coefficients(self, variables: Array) -> Array:
        return self._bound.objective(self.tradeoff(variables)).coefficients

    @property
    def is_adaptive(self) -> bool:
        return True

    def adapt(self, variables: Array) -> None:
        lagging = self._spread
        self.resume(variables)
        self._spread = (1 - _LAG) * self._spread + _LAG * lagging

    def resume(self, variables: Array) -> None:
        """Renews the acceptance test's tolerances and p(y), without lag."""
        super().adapt(variables)
        cheap = _cheap_distribution(self.model, variables[: self.outcomes])
        self._spread = cheap @ self._headroom

    def settle(self, variables: Array, change: Array) -> Array:
        settled = variables.copy()
        f, tangent = variables[: self.outcomes], variables[self._tangent]
        settled[self._tangent] = settled_tangent(tangent, f, self.distribution(change))
        return settled

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        """∂L/∂v = (q − p(x)) + ∂V/∂v − k′·`_spread`. The curvature gains the row √k″·`_spread`."""
        f, tangent = variables[: self.outcomes], variables[self._tangent]
        variance = variance_expansion(self._bound, f, tangent, self.distribution(change))
        k_slope, k_curvature = self._k_derivatives(float(self._spread @ variables))
        gradient = self.widened(variance.gradient) - k_slope * self._spread
        gradient[: self.outcomes] += self.problem.honest_change - change
        expansion = Expansion(
            gradient,
            np.vstack([self.widened(variance.curvature), math.sqrt(k_curvature) * self._spread]),
            variance.own_slopes,
            variance.extra_slopes * np.eye(1, self.size - self.outcomes),  # h has t, not u or m
        )
        return self.with_threshold(expansion, variables)

    def longest_step(self, variables: Array, direction: Array) -> float:
        spread = float(self._spread @ variables) + _SPREAD_OFFSET
        growth = _SPREAD_GROWTH * min(spread, 1 / self._bound.ratio)
        return min(
            super().longest_step(variables, direction),
            longest_tangent_step(variables[self._tangent], direction[self._tangent]),
            _longest_positive_step(spread, float(self._spread @ direction), growth),
        )

    def _k_derivatives(self, spread: float) -> tuple[float, float]:
        """k′ and k″. Central differences are ample here, since k is flat at the optimum."""
        spread = max(spread, 0.0)
        width = _DIFFERENCE_STEP * min(spread + 1, 1 / self._bound.ratio)
        below, here, above = (math.exp(self._bound.log_k(spread + i * width)) for i in (-1, 0, 1))
        return (above - below) / (2 * width), abs(above - 2 * here + below) / width**2


def _cheap_distribution(model: AttackSet, f: Array) -> Array:
    """A p(y) of nearly least f·p(y), which mixes replies that almost tie.

    Against only one of them, f could fall without bound on the outcomes of the others. So each
    keyless block gets a Gibbs state of its cost operators, over all branches.
    """
    batches = model.separated_batches
    # For each batch, eigenvalues [branch, block, n] and eigenvectors [branch, block, n, n].
    spectra = [np.linalg.eigh(batch.cost_operators(model.table(f))) for batch in batches]
    least = np.min([values.min(axis=(0, 2)) for values, _ in spectra], axis=0)[:, None]
    most = np.max([values.max(axis=(0, 2)) for values, _ in spectra], axis=0)[:, None]
    width = most - least + 1e-300  # [block, 1]
    odds = [np.exp(-_SHARPNESS * (values - least) / width) for values, _ in spectra]
    total = np.sum([each.sum(axis=(0, 2)) for each in odds], axis=0)  # [block]
    table = np.zeros(model.outcome_of.shape)
    for batch, (_, vectors), each in zip(batches, spectra, odds, strict=True):
        states = vectors * (each / total[:, None])[..., None, :] @ dagger(vectors)
        table += batch.table(batch.responses(states))
    return model.idle_probabilities + model.pooled(table)
