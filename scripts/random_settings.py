"""Seeded random settings: BB84 as in the paper, and links as they are built."""

import math
import random
from pathlib import Path
from typing import Any

from qkdrate import Settings, load_settings

Keys = dict[str, Any]

_NOISY_SIGNALS = str(Path(__file__).parents[1] / "tests" / "data" / "noisy-b92.yaml")
# Protocols, with their weights. One point of a passive receiver costs several of an
# active one, so the configs that have such a receiver are rare.
_CONFIGS = {
    "qubit-bb84": 14,
    "decoy-bb84": 14,
    "lim-2014": 8,
    "quantum-dot": 8,
    "three-state": 8,
    "six-state": 3,
    "b92": 1,
    _NOISY_SIGNALS: 1,
    "qutrit": 1,
    "time-bin": 1,
    "one-decoy-three-state": 1,
}
_BB84 = ("qubit-bb84", "decoy-bb84", "lim-2014", "quantum-dot")
_PASSIVE = ("time-bin", "one-decoy-three-state")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def logarithmic(self, lowest: float, highest: float) -> float:
        return math.exp(self.uniform(math.log(lowest), math.log(highest)))

    def noise(self, highest: float) -> float:
        """Zero, small, or anywhere up to `highest`."""
        return self.choice([0.0, self.logarithmic(1e-4, highest / 4), self.uniform(0, highest)])

    def intensities(self, most_decoys: int, lone_vacuum: bool) -> tuple[float, ...]:
        """Half of them end in a vacuum. As the only decoy, it leaves no key beyond a few dB."""
        count = self.randint(1, most_decoys)
        decoys = sorted((self.logarithmic(1e-3, 0.2) for _ in range(count)), reverse=True)
        if self.chance(0.5) and (count > 1 or lone_vacuum):
            decoys[-1] = 0.0
        return (self.uniform(0.25, 1), *decoys)

    def probabilities(self, count: int) -> tuple[float, ...]:
        weights = [self.uniform(0.1, 1) for _ in range(count)]
        return tuple(weight / sum(weights) for weight in weights)


def draw_paper_setting(dice: Dice) -> Settings:
    """Qubit or decoy BB84, with noise up to well past the threshold."""
    keys: Keys = {
        "loss_db": dice.choice([dice.uniform(0, 60), dice.uniform(0, 30)]),
        "rounds": round(dice.logarithmic(1e4, 1e16)),
        "depolarization": dice.noise(0.3),
        "misalignment_rad": dice.noise(0.3),
        "dark_count_probability": dice.choice([0.0, dice.logarithmic(1e-9, 1e-5)]),
        "eps_secure": dice.choice([1e-8, dice.logarithmic(1e-80, 1e-4)]),
        "acceptance": dice.choice(["entrywise", "entrywise", "unique"]),
    }
    if dice.chance(1 / 3):
        return Settings("qubit-bb84", **keys)
    return Settings("decoy-bb84", intensities=dice.intensities(3, lone_vacuum=True), **keys)


def draw_link(dice: Dice) -> Settings:
    """A protocol with other devices, flaws, channel and analysis."""
    [config] = dice.choices(list(_CONFIGS), list(_CONFIGS.values()))
    if config in _BB84[:3] and dice.chance(0.12):
        keys = _complementarity(dice, config)
    else:
        keys = _source(dice, config)
        keys |= _receiver(dice, config, has_pulses=keys["source"] != "single")
        keys |= _analysis(dice, config)
    keys |= _detectors(dice, has_exact_dark_counts=keys.get("dark_counts") == "trusted")
    keys |= _channel(dice, config, may_change=keys["analysis"] != "iid")
    if dice.chance(0.2):
        keys["visibility"] = 1 - 2 * keys.pop("qber")
        keys["receiver_loss_db"] = dice.uniform(0, 3)
    [settings] = load_settings(config, **keys)
    return settings


def _complementarity(dice: Dice, config: str) -> Keys:
    """Its formulas are for flawless BB84 with an active basis choice."""
    keys: Keys = {"analysis": "complementarity", "acceptance": "entrywise"}
    if config != "qubit-bb84":
        keys["optimize_intensities"] = dice.choice([False, True, "global"])
    return keys


def _source(dice: Dice, config: str) -> Keys:
    kinds = {
        "quantum-dot": ["sub-poisson"],
        "qubit-bb84": ["single"],
        "qutrit": ["single"],
        _NOISY_SIGNALS: ["single"],
        "b92": ["single", "single", "single", "sub-poisson"],
        "six-state": ["single", "single", "single", "poisson"],
        "three-state": ["single", "poisson", "sub-poisson"],
    }
    source = dice.choice(kinds.get(config, ["poisson"]))
    keys: Keys = {"source": source}
    if dice.chance(0.2):
        keys["leak_probability"] = dice.logarithmic(1e-9, 1e-3)
    if source == "single":
        return keys
    keys["key_photon_numbers"] = dice.choice([(1,), (0, 1)])
    if dice.chance(0.2):
        keys["intensity_tolerance"] = dice.logarithmic(1e-3, 0.1)
    if source == "sub-poisson":
        keys["intensities"], keys["g2"] = (dice.logarithmic(0.01, 0.8),), dice.noise(0.3)
        keys["optimize_intensities"] = dice.choice([False, False, True, "global"])
        return keys
    keys["intensities"] = intensities = dice.intensities(2, lone_vacuum=False)
    keys["intensity_probabilities"] = dice.probabilities(len(intensities))
    generation = ["signal", "same", dice.probabilities(len(intensities))]
    keys["generation_intensity_probabilities"] = dice.choice(generation)
    if config in _BB84 and dice.chance(0.15):
        keys["optimize_intensities"] = dice.choice([True, "global"])
    return keys


def _receiver(dice: Dice, config: str, has_pulses: bool) -> Keys:
    has_squashing_map = config in (*_BB84, "three-state", "b92")
    if not has_pulses or (has_squashing_map and dice.chance(0.85)):
        choices = ["auto", "auto", "free", dice.uniform(0.05, 0.5)]
        return {"x_basis_probability": dice.choice(choices)} if config in _BB84 else {}
    keys: Keys = {"detection": "passive", "dark_counts": dice.choice(["trusted", "bounded"])}
    if config in (*_BB84, *_PASSIVE):
        keys["splitting_ratio"] = dice.choice(["auto", "free", dice.uniform(0.05, 0.5)])
    if config in _BB84 and dice.chance(0.3):
        keys["efficiency_mismatch"] = dice.logarithmic(1e-3, 0.2)
    return keys


def _analysis(dice: Dice, config: str) -> Keys:
    analysis = dice.choice(["geat"] * 3 + ["renyi"] * 5 + ["renyi-vn", "asymptotic", "iid"])
    acceptances = ["entrywise", "unique", "threshold"]
    if analysis in ("renyi", "renyi-vn"):
        acceptances += ["variable", "variable"]
    statistics = ["tests", "all", "sifted"] if config in _BB84 else ["tests", "all"]
    return {
        "analysis": analysis,
        "acceptance": dice.choice(acceptances),
        "statistics": "tests" if analysis == "renyi-vn" else dice.choice(statistics),
        "eps_secure": dice.choice([1e-8, dice.logarithmic(1e-30, 1e-4)]),
    }


def _detectors(dice: Dice, has_exact_dark_counts: bool) -> Keys:
    """A dark-count probability, or the figures of a datasheet."""
    keys: Keys = {"repetition_rate_hz": dice.logarithmic(1e6, 1e10)}
    if has_exact_dark_counts or dice.chance(0.5):
        return keys | {"dark_count_probability": dice.choice([0.0, dice.logarithmic(1e-9, 1e-5)])}
    return keys | {
        "detector_efficiency": dice.uniform(0.1, 1),
        "dark_count_rate_hz": dice.logarithmic(0.1, 3000),
        "gate_s": dice.uniform(0.05, 1) * min(1e-9, 1 / keys["repetition_rate_hz"]),
        "afterpulse_probability": dice.noise(0.03),
        "dead_time_s": dice.choice([0.0, dice.logarithmic(1e-9, 1e-5)]),
    }


def _channel(dice: Dice, config: str, may_change: bool) -> Keys:
    """The noise, the loss and the length of a block, now and then at their extremes."""
    keys: Keys = {"qber": dice.noise(0.06), "loss_db": dice.uniform(0, dice.choice([15, 30, 50]))}
    if config != "qutrit" and dice.chance(0.3):
        keys["misalignment_rad"] = dice.noise(0.2)
    if may_change and dice.chance(0.05):
        return keys | _pass(dice)
    if dice.chance(0.06):
        return keys | {"loss_db": 300, "rounds": dice.choice([10**10, 10**18])}
    lengths: list[Keys] = [
        *[{"rounds": round(dice.logarithmic(1e6, 1e16))}] * 4,
        *[{"duration_s": dice.logarithmic(1, 1e5)}] * 2,
        *[{"block_size": round(dice.logarithmic(1e4, 1e9))}] * 2,
        {"rounds": 10**18},
    ]
    return keys | dice.choice(lengths)


def _pass(dice: Dice) -> Keys:
    """Stretches of seconds and loss, from the zenith to the horizon."""
    added, least, rise = dice.uniform(0, 10), dice.uniform(10, 30), dice.uniform(5, 30)
    profile = tuple((dice.uniform(5, 60), least + rise * (step / 5) ** 2) for step in range(6))
    limit = dice.choice(["auto", "auto", added + least + rise / 2])
    return {"loss_db": added, "loss_profile": profile, "profile_limit_db": limit}
