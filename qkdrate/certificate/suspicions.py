"""Signs of ordinary mistakes in a run's counts. Each has an innocent cause too, so none aborts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qkdrate.certificate.counts import PULSES, Log
from qkdrate.certificate.plausibility import SIGMAS, misused_preparations
from qkdrate.proof.key_length import Proof

_MORE_CLICKS = 1.05  # than forecast, beyond which a run is clearly brighter or longer
_LESS_KEY = 0.95  # than forecast, below which a run is clearly worse
_FEWER_BITS = 0.5  # of the forecast's Shannon limit, below which the bits may be miscounted
_MORE_KEPT = 1.02  # than the test rounds suggest, beyond which a log may not be sifted
_KEPT = "key-detections"


def suspicions(proof: Proof, log: Log, disclosed: int | None, f_ec: float) -> Iterator[str]:
    """Warnings about a run that has no limits on its counts."""
    for misuse in misused_preparations(proof, log.counts):
        yield (
            f"{misuse}; the key length holds only if the source used the certificate's "
            "probabilities"
        )
    seen, forecast = _clicks(proof, log.counts)
    if not log.has_total and _is_brighter(seen, forecast):
        yield (
            f"the log has {seen / forecast:.3g} times the forecast detections; the key length "
            f"holds only if exactly {proof.witness.rounds} pulses were sent; an entry {PULSES} "
            "confirms that"
        )
    yield from _unsifted_detections(proof, log.counts)
    yield from _understated_leakage(proof, log.counts, disclosed, f_ec)


def _unsifted_detections(proof: Proof, counts: Sequence[int]) -> Iterator[str]:
    """Loss scales both bases alike, so a sifted log's tests foretell its key detections."""
    names = proof.description.outcome_names
    seen = dict(zip(names, counts, strict=True))
    honest = dict(zip(names, map(float, proof.description.honest), strict=True))
    kept = max((name for name in names if name.endswith(_KEPT)), key=seen.__getitem__, default="")
    tests = [kept.replace(_KEPT, name) for name in ("test-agreements", "test-errors")]
    tested, test_share = sum(seen.get(t, 0) for t in tests), sum(honest.get(t, 0) for t in tests)
    if not tested or not test_share:
        return
    expected = tested * honest[kept] / test_share
    noise = math.sqrt(expected + expected**2 / tested)
    if seen[kept] > _MORE_KEPT * expected + SIGMAS * noise:
        yield (
            f"{kept} is {seen[kept]}, where the test detections suggest {expected:.0f}; the key "
            "length holds only if it counts just the rounds in which both chose Z, and the bases "
            "had the certificate's probabilities"
        )


def _understated_leakage(
    proof: Proof, counts: Sequence[int], disclosed: int | None, f_ec: float
) -> Iterator[str]:
    """Error correction discloses more as detections and errors grow, whatever was forecast."""
    budget = proof.witness.error_correction_bits
    seen, forecast = _clicks(proof, counts)
    is_brighter = _is_brighter(seen, forecast)
    if disclosed is None:
        # More detections let a run pass the threshold with more errors, too.
        if is_brighter:
            yield (
                "the run has more detections than forecast, but the key length holds only if "
                f"error correction disclosed at most {budget} bits; --ec-bits checks that"
            )
        return
    needed = budget / f_ec * seen / forecast if forecast else 0
    if disclosed < math.floor(_FEWER_BITS * needed):
        yield (
            f"error correction disclosed {disclosed} bits, but at the forecast error rate no "
            f"code needs fewer than {needed:.0f}; count bits, not bytes, in all its messages"
        )
    elif disclosed == budget:
        is_worse = proof.length_for(counts, budget) < _LESS_KEY * (proof.key_length or 0)
        if is_brighter or is_worse:
            yield (
                f"{disclosed} bits of error correction are the forecast, but this run is unlike "
                "the forecast; the key length holds only if no more were really disclosed"
            )


def _is_brighter(seen: int, forecast: float) -> bool:
    return seen > _MORE_CLICKS * forecast + SIGMAS * math.sqrt(forecast) > 0


def _clicks(proof: Proof, counts: Sequence[int]) -> tuple[int, float]:
    """The rounds that were counted as a click, and their forecast."""
    outcome_of = proof.description.tally.outcome_of
    clicks = np.setdiff1d(outcome_of, outcome_of[:, -1])
    share = sum(map(float, proof.description.honest[clicks]))
    return sum(counts[c] for c in clicks), share * sum(counts)
