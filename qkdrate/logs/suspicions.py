"""Signs of ordinary mistakes in a run's log. Each has an innocent cause too, so none aborts."""

import math
from collections.abc import Iterator, Sequence

from qkdrate.devices.statistics import PULSES
from qkdrate.forecast.assembly import noiseless_setup, sends_pulses
from qkdrate.logs.choices import misused_rows
from qkdrate.logs.counts import CountsFile, Log
from qkdrate.logs.link_fit import LinkFit
from qkdrate.logs.outcomes import click_outcomes, error_outcomes
from qkdrate.proof.kernel import Proof
from qkdrate.proof.witness import Limits
from qkdrate.settings import Settings

_CLEARLY = 0.02  # a share of the key, or of the bits disclosed, that is worth a warning
_MORE_CLICKS = 1.05  # than forecast, beyond which a run is clearly brighter or longer
_SIGMAS = 7
_FEW_ERRORS, _ERROR_SIGMAS = 0.7, 4.5  # as a share of the fitted errors, and beyond their noise
_KEPT = "key-detections"


def suspicions(
    settings: Settings, proof: Proof, log: Log, disclosed: int | None, length: int
) -> Iterator[str]:
    """Warnings about a run that was granted `length` bits."""
    if length:
        yield from _unconfirmed_pulses(settings, proof, log)
    # Limits keep every count close to the forecast, so only `disclosed` can still be wrong.
    has_limits = isinstance(proof.witness.test, Limits)
    if has_limits and disclosed is None:
        return
    fit = LinkFit(settings, proof.witness.parameters, log.counts)
    if not has_limits:
        # This is exact, so it sees shifts that are too small for the general guard.
        for misuse in misused_rows(proof, log.counts):
            yield (
                f"{misuse}; the key length holds only if the source used the certificate's "
                "probabilities"
            )
        yield from _unsifted_detections(proof, log.counts)
        if length:
            excess = list(_more_key_than_an_honest_link(settings, proof, fit, length))
            yield from excess or _uncounted_errors(settings, proof, fit, log.counts)
    too_few = [] if disclosed is None else list(_too_few_bits(fit, disclosed))
    yield from too_few or _outdated_forecast(settings.f_ec, proof, log, fit, disclosed, length)


def _unconfirmed_pulses(settings: Settings, proof: Proof, log: Log) -> Iterator[str]:
    absent = CountsFile(settings, proof).absent_entries(log)
    # Lost single photons tell Eve nothing, so their number hardly matters to the key.
    matters = sends_pulses(settings) or settings.leak_probability
    more = _more_detections(proof, log.counts) if PULSES in absent else None
    if not absent or not (matters or more):
        return
    facts = f"the log does not state {', '.join(absent)}"
    if more:
        facts += f", and has {more:.3g} times the forecast detections"
    premises = [f"exactly {proof.witness.rounds} pulses were sent"] if PULSES in absent else []
    if absent != [PULSES]:
        premises.append("the intensities had the certificate's probabilities")
    yield f"{facts}; the key length holds only if {' and '.join(premises)}"


def _more_key_than_an_honest_link(
    settings: Settings, proof: Proof, fit: LinkFit, length: int
) -> Iterator[str]:
    """The general guard. Eve gains nothing by adding key, so an excess points to the set-up."""
    excess, chance = fit.excess_score(proof.witness.tradeoff)
    # The fitted link has equal detectors, and unequal ones can favour a basis.
    if excess > max(chance, (_CLEARLY + settings.efficiency_mismatch) * length):
        amount = f"about {excess:.2g} bits more key"
        if proof.witness.test is not None:
            amount = f"a score about {excess:.2g} bits higher"
        yield (
            f"the log gives {amount} than an honest link with its loss, error rate and background "
            "would; the key length holds only if the source and the receiver ran with the values "
            "that qkdrate verify prints, and each count is what its name says"
        )


def _uncounted_errors(
    settings: Settings, proof: Proof, fit: LinkFit, counts: Sequence[int]
) -> Iterator[str]:
    """Half of the background's clicks are errors, however good the optics.

    The general guard misses this: it takes the fewer errors of bright pulses for a better link.
    """
    setup = noiseless_setup(settings, proof.witness.parameters)
    for intensity, outcomes in error_outcomes(setup, proof.round).items():
        seen, expected = sum(counts[c] for c in outcomes), fit.expected_total(outcomes)
        if seen < min(_FEW_ERRORS * expected, expected - _ERROR_SIGMAS * math.sqrt(abs(expected))):
            pulses = f" of mu{intensity + 1}" if sends_pulses(settings) else ""
            yield (
                f"the tests{pulses} have {seen} errors, where the detections and the background "
                f"suggest {expected:.0f}; the key length holds only if every error was counted"
            )
            return


def _too_few_bits(fit: LinkFit, disclosed: int) -> Iterator[str]:
    """No error correction beats the Shannon limit for the errors that were counted."""
    needed, chance = fit.shannon_limit()
    # A log with few errors proves no such limit, but a figure in bytes is still implausible.
    at_forecast = fit.shannon_limit_at_forecast_errors()
    plausible = needed / 4 if at_forecast is None else at_forecast / 2
    if disclosed < math.floor((1 - _CLEARLY) * (needed - chance)):
        yield (
            f"error correction disclosed {disclosed} bits, but at the error rate in the log no "
            f"code needs fewer than about {needed:.0f}; unless the raw key has fewer errors than "
            "the tests, --ec-bits is too low: count bits, not bytes, in all its messages"
        )
    elif disclosed < math.floor(plausible):
        yield (
            f"error correction disclosed {disclosed} bits, far fewer than this link is likely to "
            "need; --ec-bits must count bits, not bytes, in all its messages"
        )


def _outdated_forecast(
    f_ec: float, proof: Proof, log: Log, fit: LinkFit, disclosed: int | None, length: int
) -> Iterator[str]:
    """The forecast of error correction stands in for the real number, in a run that needs more."""
    budget = proof.witness.error_correction_bits
    likely, chance = (f_ec * bits for bits in fit.shannon_limit())
    margin = 0 if _more_detections(proof, log.counts) else chance + _CLEARLY * length
    if likely <= budget + margin:
        return
    if disclosed is None:
        yield (
            f"the key length holds only if error correction disclosed at most {budget} bits, but "
            f"the detections and errors of this run suggest {likely:.0f}; --ec-bits checks that"
        )
    elif disclosed == budget:
        yield (
            f"{budget} bits of error correction are the forecast, but this run is unlike the "
            f"forecast and suggests {likely:.0f}; the key length holds only if no more were "
            "really disclosed"
        )


def _unsifted_detections(proof: Proof, counts: Sequence[int]) -> Iterator[str]:
    """Loss scales both bases alike, so a sifted log's tests foretell its key detections.

    The general guard can miss this, because its fit takes extra key detections for less loss.
    """
    names = proof.round.labels.outcome_names
    seen = dict(zip(names, counts, strict=True))
    honest = dict(zip(names, map(float, proof.expected.distribution), strict=True))
    kept = max((name for name in names if name.endswith(_KEPT)), key=seen.__getitem__, default="")
    tests = [kept.replace(_KEPT, name) for name in ("test-agreements", "test-errors")]
    tested, test_share = sum(seen.get(t, 0) for t in tests), sum(honest.get(t, 0) for t in tests)
    if not tested or not test_share:
        return
    expected = tested * honest[kept] / test_share
    noise = math.sqrt(expected + expected**2 / tested)
    if seen[kept] > (1 + _CLEARLY) * expected + _SIGMAS * noise:
        yield (
            f"{kept} is {seen[kept]}, where the test detections suggest {expected:.0f}; the key "
            "length holds only if it counts just the rounds in which both chose Z, and the bases "
            "had the certificate's probabilities"
        )


def _more_detections(proof: Proof, counts: Sequence[int]) -> float | None:
    """How many times the forecast detections there were, if they are clearly more."""
    clicks = click_outcomes(proof.round)
    seen = sum(counts[c] for c in clicks)
    forecast = sum(map(float, proof.expected.distribution[clicks])) * sum(counts)
    is_more = seen > _MORE_CLICKS * forecast + _SIGMAS * math.sqrt(forecast) > 0
    return seen / forecast if is_more else None
