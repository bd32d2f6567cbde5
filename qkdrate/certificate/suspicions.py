"""Signs of ordinary mistakes in a run's counts. Each has an innocent cause too, so none aborts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qkdrate.certificate.counts import PULSES, Log
from qkdrate.certificate.plausibility import SIGMAS, misused_preparations
from qkdrate.proof.key_length import Proof

_MORE_CLICKS = 1.05  # than forecast, beyond which a log may be that of a longer run
_FEWER_BITS = 0.5  # of the forecast's Shannon limit, below which the bits may be miscounted


def suspicions(proof: Proof, log: Log, disclosed: int | None, f_ec: float) -> Iterator[str]:
    """Warnings about a run whose key length depends on its counts."""
    for misuse in misused_preparations(proof, log.counts):
        yield (
            f"{misuse}; the key length holds only if the source used the certificate's "
            "probabilities"
        )
    seen, forecast = _clicks(proof, log.counts)
    if not log.has_total and seen > _MORE_CLICKS * forecast + SIGMAS * math.sqrt(forecast):
        yield (
            f"the log has {seen / forecast:.3g} times the forecast detections; the key length "
            f"holds only if exactly {proof.witness.rounds} pulses were sent; an entry {PULSES} "
            "confirms that"
        )
    if disclosed is not None and proof.witness.test is None and forecast:
        needed = proof.witness.error_correction_bits / f_ec * seen / forecast
        if disclosed < math.floor(_FEWER_BITS * needed):
            yield (
                f"error correction disclosed {disclosed} bits, but at the forecast error rate no "
                f"code needs fewer than {needed:.0f}; count bits, not bytes, in all its messages"
            )


def _clicks(proof: Proof, counts: Sequence[int]) -> tuple[int, float]:
    """The rounds that were counted as a click, and their forecast."""
    outcome_of = proof.description.tally.outcome_of
    clicks = np.setdiff1d(outcome_of, outcome_of[:, -1])
    share = sum(map(float, proof.description.honest[clicks]))
    return sum(counts[c] for c in clicks), share * sum(counts)
