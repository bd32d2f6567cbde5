"""Counts that no attack on the described devices can cause, which show that a premise is false.

Whatever Eve does, n·min_x D(q̃ ‖ p(x)) exceeds ln(1/ε) + |C|·ln(n + 1) with probability at most ε,
for the observed frequencies q̃ of |C| outcomes. For every f, in nats,

    min_x D(q̃ ‖ p(x))  ≥  f·q̃ + min_x Σ p_c(x)·(1 − e^{f_c}).

A run is refused only on that lower bound, so an unfinished solve never rejects a good one.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qkdrate.devices.statistics import STATISTICS
from qkdrate.forecast.assembly import forecast_of, noiseless_setup
from qkdrate.logs.choices import FALSE_ALARM, misused_rows
from qkdrate.logs.outcomes import intensity_choices
from qkdrate.methods.fit import best_separator
from qkdrate.methods.unknown_results import cover_unknown_results
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.kernel import Proof
from qkdrate.proof.witness import BlockWitness
from qkdrate.settings import Settings
from qkdrate.solver.attack import AttackSet
from qkdrate.solver.linalg import Array

_NAMED_OUTCOMES = 4
_BASIS_SLACK = 0.03  # a share of Bob's clicks that is off by more was chosen otherwise
_SIGMAS = 7  # and by more than chance


class _Fit(NamedTuple):
    is_impossible: bool
    nearest: Array  # the expected counts of the attack that fits best


def objections(settings: Settings, proof: Proof, counts: Sequence[int]) -> list[str]:
    """Nothing if some attack explains the counts; else what fits worst, and the likely mistake."""
    fitter = _Fitter(settings, proof)
    fit = fitter.fit(counts)
    if not fit.is_impossible:
        return []
    seen, nearest = np.array(counts, float), np.maximum(fit.nearest, 1e-300)
    deviances = seen * np.log(np.maximum(seen, 1) / nearest) - seen + nearest
    names = _in_words_of_the_log(settings, proof.round.labels.outcome_names)
    return [
        "no attack on the devices in the certificate can cause these counts; these fit worst:",
        *(
            f"{names[c]}: count {counts[c]}, where the nearest attack gives {nearest[c]:.0f}"
            for c in np.argsort(-deviances)[:_NAMED_OUTCOMES]
        ),
        f"likely mistake: {next(_mistakes(fitter, counts))}",
    ]


def _in_words_of_the_log(settings: Settings, outcomes: tuple[str, ...]) -> list[str]:
    """The outcomes' names. One that a counts file lacks is spelt out in that file's entries."""
    entries = STATISTICS[settings.statistics].log_entries(outcomes)
    words = {own: " less ".join([entry, *others]) for entry, (own, *others) in entries.items()}
    return [words.get(name, "all other rounds") for name in outcomes]


class _Fitter:
    def __init__(self, settings: Settings, proof: Proof) -> None:
        self.proof, self.forecast = proof, forecast_of(settings, proof.witness.parameters)
        self.setup = noiseless_setup(settings, proof.witness.parameters)
        self._model = AttackSet(self.forecast.round)

    def fit(self, counts: Sequence[int]) -> _Fit:
        rounds = sum(counts)
        limit = len(counts) * math.log(rounds + 1) - math.log(FALSE_ALARM)
        solution = best_separator(
            self._model.round, np.array(counts, float) / rounds, limit / rounds
        )
        blocks = list(map(BlockWitness, solution.point.choi, solution.point.multipliers))
        with precisely(), np.errstate(all="ignore"):
            f = BALLS.number(cover_unknown_results(self._model.round, solution.variables, np.expm1))
            least = Attacks(self.proof.round, blocks).least_total(-np.expm1(f))
            is_impossible = bool(f @ np.array(counts, object) + rounds * least > limit)
        return _Fit(is_impossible, rounds * self._model.probabilities(solution.attack))


def _mistakes(fitter: _Fitter, counts: Sequence[int]) -> Iterator[str]:
    """Explanations, the most specific first. The last always applies."""
    names = fitter.forecast.outcome_names
    labels = [choice.name for choice in intensity_choices(fitter.forecast.round)]
    by_name = dict(zip(names, counts, strict=True))
    for one, other in combinations(labels, 2):
        partners = [_exchanged(name, one, other) for name in names]
        if not fitter.fit(
            [by_name.get(p, count) for p, count in zip(partners, counts, strict=True)]
        ).is_impossible:
            yield f"the labels {one} and {other} are swapped; mu1 is the first of the intensities"
    if misuses := misused_rows(fitter.proof, counts):
        yield f"Alice did not use the certificate's gamma and probabilities: {misuses[0]}"
    yield from _other_basis_choice(fitter, counts)
    causes = ["gamma, Bob's basis probabilities or the labels differ from the certificate's"]
    if len(labels) > 1:
        causes.append("the intensities do (intensity_tolerance allows for that)")
    if fitter.forecast.round.sectors[0].key_povm is not None:
        causes.append("the detectors do (see dark_counts and efficiency_mismatch)")
    yield f"{', or '.join(causes)}; qkdrate verify prints the values that were proved"


def _exchanged(name: str, one: str, other: str) -> str:
    return ":".join({one: other, other: one}.get(word, word) for word in name.split(":"))


def _other_basis_choice(fitter: _Fitter, counts: Sequence[int]) -> Iterator[str]:
    """Whether an announcement has another share of the clicks in test rounds than it should."""
    labels = fitter.forecast.round.labels
    clicks = labels.outcome_of[[row.is_test for row in labels.rows], :-1]
    if len(np.unique(clicks)) < clicks.size:
        return
    seen, forecast = (
        np.array(counts, float)[clicks].sum(axis=0),
        fitter.forecast.distribution[clicks].sum(axis=0),
    )
    results = fitter.setup.receiver.results(fitter.setup.optics(fitter.setup.gamma))
    alice = fitter.setup.protocol.signals[labels.rows[-1].signal].announce
    announcements = np.array([result.answer(alice) for result in results[:-1]])
    for said in dict.fromkeys(announcements[::-1]):
        share = seen[announcements == said].sum() / max(seen.sum(), 1)
        expected = forecast[announcements == said].sum() / forecast.sum()
        is_basis = np.count_nonzero(announcements == said) > 1
        noise = _SIGMAS * math.sqrt(expected / max(seen.sum(), 1))
        if is_basis and abs(share - expected) > _BASIS_SLACK * expected + noise:
            yield (
                f"Bob did not choose his bases as the certificate says: {said} has {share:.3g} of "
                f"his clicks in test rounds, not {expected:.3g}; x_basis_probability or "
                "splitting_ratio describes a fixed choice"
            )
