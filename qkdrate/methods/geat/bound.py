"""The generalised entropy accumulation theorem (Theorem 1 of the paper).

With a = log(1 + 2d_A), c = (ln 2/2)·ν/(1 − ν) and c′ = c(1 + a/t), the bounds Var ≤ Σ p f² and
√z ≤ z/2t + t/2 turn its entropy per round into

    h + min_x [ W(x) − Σ p_c(x)(f_c + c′f_c²) ] − c(a² + a·t) − 2c′ − k(max f − min_x f·p(x)),

for every f and t > 0. Both bounds are tight at the best t and the best shift of f.
"""

import math

from qkdrate.methods.finite.bound import Accumulation, Bound, Tradeoff
from qkdrate.methods.problem import Problem
from qkdrate.solver.certified import ROUNDING, certified_linear_minimum
from qkdrate.solver.entropy import LN2
from qkdrate.solver.linalg import EPSILON, Array
from qkdrate.solver.objective import Entropy, Objective

_MAX_LOG_K = 200.0  # nats. No key survives this, and larger values would overflow.


class GeatBound(Bound):
    def __init__(self, problem: Problem, order: float) -> None:
        super().__init__(problem, order)
        self.entropy = Entropy()
        self.ratio = order / (1 - order)
        self.c = LN2 / 2 * self.ratio
        self.a = math.log2(1 + 2 * problem.key_alphabet_size)

    def variance_weight(self, tangent: float) -> float:
        """c′."""
        return self.c * (1 + self.a / tangent)

    def log_k(self, spread: float) -> float:
        """ln of k = (ν/(1 − ν))²·K(α), at max f − min_Q f = `spread`."""
        nu = self.order
        exponent = math.log(self.problem.key_alphabet_size) + LN2 * spread
        log_sum = max(exponent, 2) + math.log1p(math.exp(-abs(exponent - 2)))
        prefactor = self.ratio**2 * ((1 - nu) / (1 - 2 * nu)) ** 3 / (6 * LN2)
        return math.log(prefactor) + self.ratio * exponent + 3 * math.log(log_sum)

    def objective(self, tradeoff: Tradeoff) -> Objective:
        f, weight = tradeoff.values, self.variance_weight(_tangent(tradeoff))
        quadratic = weight * f * f
        # Rounded up by the size of the terms, since they cancel near f = −1/c′.
        coefficients = f + quadratic + 8 * EPSILON * (abs(f) + quadratic)
        return Objective(self.problem.model, self.entropy, coefficients)

    def accumulation(self, tradeoff: Tradeoff, minimum: float, reference: Array) -> Accumulation:
        f, tangent = tradeoff.values, _tangent(tradeoff)
        weight = self.variance_weight(tangent)
        quadratic = weight * float(reference @ (f * f))
        constant = self.c * self.a * (self.a + tangent) + 2 * weight
        spread = float(f.max()) - certified_linear_minimum(self.problem.model, f)
        log_k = self.log_k(spread * (1 + ROUNDING))
        k_alpha = math.exp(min(log_k + 1e-12, _MAX_LOG_K))
        return Accumulation(minimum + quadratic, quadratic + constant, k_alpha)


def _tangent(tradeoff: Tradeoff) -> float:
    if tradeoff.tangent is None or not tradeoff.tangent > 0:
        raise ValueError("the GEAT bound needs a tangent point t > 0")
    return tradeoff.tangent
