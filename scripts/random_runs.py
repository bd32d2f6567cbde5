"""Seeded plans for a link, and the logs of runs that follow a plan or break one of its premises."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qkdrate import Result, Settings, load_settings
from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.statistics import STATISTICS
from qkdrate.forecast.assembly import forecast_of, sends_pulses
from scripts.random_settings import Dice, Keys

# Configs, with their weights. Those of BB84 can also have a sifted log.
_BB84 = {"lim-2014": 10, "decoy-bb84": 3, "quantum-dot": 3, "qubit-bb84": 2}
_OTHERS = {"six-state": 1, "three-state": 1, "one-decoy-three-state": 1, "time-bin": 1}


class Run(NamedTuple):
    """The entries of a full log, and the bits that error correction disclosed."""

    entries: dict[str, int]
    ec_bits: int


class Mistake(NamedTuple):
    """The keys that really held, and how the run was written down."""

    actual: Keys
    reported: Callable[[Run], Run] = lambda run: run


def draw_plan(dice: Dice) -> Settings:
    """A system with fixed settings, on a link that is likely to give key."""
    configs = _BB84 | _OTHERS
    (config,) = dice.choices(list(configs), list(configs.values()))
    (base,) = load_settings(config)
    has_pulses = sends_pulses(base)
    rounds = dice.logarithmic(1e7 if has_pulses else 1e4, 1e13)
    loss = dice.uniform(0, min(30, 5 * math.log10(rounds / (1e7 if has_pulses else 1e4))))
    loss *= 0.6 if config == "quantum-dot" else 1
    keys: Keys = {
        "analysis": "renyi",
        "acceptance": dice.choices(["variable", "threshold", "entrywise"], [6, 1, 1])[0],
        "statistics": dice.choice(["tests", "all", *["sifted"] * 4 * (config in _BB84)]),
        "gamma": dice.uniform(0.05, 0.4),
        "loss_db": loss,
        "qber": dice.uniform(0.003, 0.025),
        "dark_count_probability": 10 ** (-loss / 10) * dice.logarithmic(1e-6, 3e-4),
        "repetition_rate_hz": 1e8,
    }
    if has_pulses:
        keys["optimize_intensities"] = False
    if config in _BB84 and has_pulses and dice.chance(0.25):
        keys |= {"detection": "passive", "dark_counts": "bounded", "splitting_ratio": 0.3}
    elif base.detection == "active":
        keys["x_basis_probability"] = dice.choice([keys["gamma"], 0.5])
    if base.protocol == "decoy-bb84":
        keys["intensities"] = (dice.uniform(0.4, 0.7), dice.uniform(0.08, 0.2), 0.001)
        keys["intensity_tolerance"] = dice.choice([0, 0, 0, 0, 0.02])
    if dice.chance(0.3):
        keys |= {"afterpulse_probability": dice.uniform(0, 0.02), "dead_time_s": 1e-7}
    if dice.chance(0.2):
        keys["loss_profile"] = tuple((rounds / 8e8, 0.1 * step**2) for step in range(8))
        keys["profile_limit_db"] = 5
    else:
        keys["rounds"] = round(rounds)
    return replace(base, **keys)


def draw_honest_link(dice: Dice, plan: Settings) -> Keys:
    """How a real link differs from its forecast. A fixed length leaves little room for that."""
    if plan.acceptance == "entrywise" or dice.chance(0.2):
        return {}
    if plan.acceptance == "threshold":
        return {"qber": (plan.qber or 0) * dice.uniform(0.3, 1)}
    actual: Keys = {
        "loss_db": max(0, plan.channel_loss_db + dice.uniform(-3, 3)),
        "qber": (plan.qber or 0) * dice.logarithmic(0.4, 1.6),
        "dark_count_probability": plan.dark_count_probability
        * dice.logarithmic(0.2, 1 if plan.detection == "passive" else 4),
        "afterpulse_probability": plan.afterpulse_probability * dice.uniform(0, 1),
        "dead_time_s": plan.dead_time_s * dice.uniform(0.7, 1.3),
        "misalignment_rad": dice.choice([0, dice.uniform(-0.05, 0.05)]),
    }
    if plan.loss_profile:
        actual["loss_profile"] = tuple((s, db * dice.random()) for s, db in plan.loss_profile)
    if tolerance := plan.intensity_tolerance:
        factors = (1 + dice.uniform(-tolerance, tolerance) for _ in plan.intensities)
        actual["intensities"] = tuple(map(math.prod, zip(plan.intensities, factors, strict=True)))
    return actual


def mistakes(plan: Settings, rounds: int) -> dict[str, Mistake]:
    """The ordinary mistakes that can be made with this plan, by name."""
    qber, gamma = plan.qber or 0, plan.gamma or 0
    found = {
        "ec bits in bytes": Mistake({}, lambda run: run._replace(ec_bits=run.ec_bits // 8)),
        "ec bits 30% low": Mistake({}, lambda run: run._replace(ec_bits=run.ec_bits * 7 // 10)),
        "ec bits 10% low": Mistake({}, lambda run: run._replace(ec_bits=run.ec_bits * 9 // 10)),
        "ec bits for half the errors": Mistake(
            {"qber": 2 * qber}, lambda run: run._replace(ec_bits=round(run.ec_bits * 0.58))
        ),
        "gamma 20% higher": Mistake({"gamma": 1.2 * gamma}),
    }
    for key in ("x_basis_probability", "splitting_ratio"):
        if share := getattr(plan, key):
            found["Bob's X basis 20% more often"] = Mistake({key: 1.2 * share})
            found["Bob's X basis 20% less often"] = Mistake({key: 0.8 * share})
    if plan.statistics == "sifted":
        found["Z clicks not sifted"] = Mistake({}, lambda run: _unsifted(run, gamma))
        if not plan.loss_profile:
            longer = {"rounds": 3 * rounds, "loss_db": plan.channel_loss_db + 10 * math.log10(3)}
            found["run 3 times as long"] = Mistake(longer)
    if sends_pulses(plan):
        signal, *decoys = plan.intensities
        brighter = tuple(1.2 * mu for mu in plan.intensities)
        found["all pulses 20% brighter"] = Mistake({"intensities": brighter})
        if decoys:
            first, *others = decoys
            found["decoy 20% brighter"] = Mistake({"intensities": (signal, 1.2 * first, *others)})
            found["decoy 5% brighter"] = Mistake({"intensities": (signal, 1.05 * first, *others)})
            p1, p2, *rest = plan.intensity_probabilities or [1 / len(brighter)] * len(brighter)
            shifted = (p1 - 0.1 * p2, 1.1 * p2, *rest)
            found["decoy 10% more often"] = Mistake({"intensity_probabilities": shifted})
    return found


def _unsifted(run: Run, gamma: float) -> Run:
    """Bob's Z clicks are all counted, also those for which Alice chose X."""
    kept = {k: round(n / (1 - gamma)) for k, n in run.entries.items() if "key-detections" in k}
    return run._replace(entries=run.entries | kept)


def simulate(plan: Result, actual: Keys, seed: int) -> Run:
    """One multinomial draw of all rounds, where the keys `actual` differ from the plan."""
    assert plan.witness is not None
    settings = replace(plan.settings, **actual)
    link = forecast_of(settings, ParameterValues(plan.witness.parameters, **actual))
    # The probability of each intensity together with each outcome
    labels = link.round.labels
    joint = np.zeros((1 + max(row.intensity for row in labels.rows), len(link.outcome_names)))
    cells = link.round.probabilities[:, None] * link.results
    for row, outcomes, probabilities in zip(labels.rows, labels.outcome_of, cells, strict=True):
        np.add.at(joint[row.intensity], outcomes, probabilities)

    rounds: int = actual.get("rounds", plan.rounds or 0)
    drawn = np.zeros(joint.shape, int)
    rarest_first = np.argsort(joint, axis=None)  # the last takes up all rounding
    drawn.flat[rarest_first] = np.random.default_rng(seed).multinomial(
        rounds, joint.flat[rarest_first]
    )
    counts = dict(zip(link.outcome_names, drawn.sum(axis=0).tolist(), strict=True))
    parts_of = STATISTICS[settings.statistics].log_entries(link.outcome_names)
    entries = {name: sum(counts[part] for part in parts) for name, parts in parts_of.items()}
    entries["pulses"] = rounds
    if sends_pulses(settings):
        entries |= {f"mu{k}:pulses": n for k, n in enumerate(drawn.sum(axis=1).tolist(), 1)}
    return Run(entries, math.floor(rounds * settings.f_ec * link.key_uncertainty))
