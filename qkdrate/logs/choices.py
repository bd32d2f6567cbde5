"""Eve cannot change how often Alice makes a choice, so a misfit shows a wrong set-up."""

from collections.abc import Sequence

from qkdrate.devices.statistics import PULSES
from qkdrate.logs.counts import Log
from qkdrate.logs.outcomes import intensity_choices, row_choices
from qkdrate.proof.acceptance import excess_bound
from qkdrate.proof.balls import Ball, precisely
from qkdrate.proof.kernel import Proof

FALSE_ALARM = 1e-12


def contradicted_pulses(proof: Proof, log: Log) -> list[str]:
    """How the log's entries `muK:pulses` contradict the certificate, or the log's own counts."""
    if not log.pulses:
        return []
    rounds, total = sum(log.counts), sum(log.pulses.values())
    with precisely():
        intensities = intensity_choices(proof.round)
        stated = [(i, log.pulses[i.name]) for i in intensities if i.name in log.pulses]
        if total > rounds or (total < rounds and len(stated) == len(intensities)):
            names = " + ".join(f"{intensity.name}:{PULSES}" for intensity, _ in stated)
            return [f"{names} is {total}, but the certificate is for {rounds} {PULSES}"]

        checks = [(f"{i.name}:{PULSES}", sent, i.probability) for i, sent in stated]
        if others := [i for i in intensities if i.name not in log.pulses]:
            name = f"what that leaves for {' and '.join(i.name for i in others)}"
            checks.append((name, rounds - total, sum(i.probability for i in others)))
        reasons = [
            f"{name} is {sent}, but the certificate's probabilities give about "
            f"{rounds * float(probability):.0f}"
            for name, sent, probability in checks
            if _is_beyond_chance(sent, rounds, probability)
        ]
    for intensity, sent in stated:
        least = sum(log.counts[c] for c in intensity.own)
        most = least + sum(log.counts[c] for c in intensity.shared)
        if not least <= sent <= most:
            limit = f"at least {least}" if sent < least else f"at most {most}"
            reasons.append(f"{intensity.name}:{PULSES} is {sent}, but the counts show {limit}")
    return reasons


def misused_rows(proof: Proof, counts: Sequence[int]) -> list[str]:
    """The rows that the counts show to be far too common or too rare."""
    rounds, misuses = sum(counts), []
    with precisely():
        for name, probability, own, shared in row_choices(proof.round):
            total = sum(counts[c] for c in own)
            if not shared and _is_beyond_chance(total, rounds, probability):
                expected = int(rounds * float(probability))
                misuses.append(f"{name} has {total} rounds where about {expected} are expected")
    return misuses


def _is_beyond_chance(count: int, rounds: int, probability: Ball) -> bool:
    return bool(
        excess_bound(count - 1, rounds, probability) < FALSE_ALARM
        or excess_bound(rounds - count - 1, rounds, 1 - probability) < FALSE_ALARM
    )
