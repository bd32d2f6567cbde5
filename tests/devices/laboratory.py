"""Signals and threshold detectors, simulated photon by photon without the package's models.

A protocol here is the plain mapping that a custom config holds, with numbers for expressions.
"""

from functools import cache, reduce
from itertools import product

import numpy as np

from qkdrate import Settings

HALF = 0.5**0.5
STATES = {"Z0": [1, 0], "Z1": [0, 1], "X0": [HALF, HALF], "X1": [HALF, -HALF]}
X_SHARE = 0.3


def signal(name, test=0, generation=0):
    roles = {"test": test, "generation": generation, "announce": name[0], "key": name[1]}
    return {"name": name, "state": STATES[name], **roles}


def basis(name, probability, efficiencies=(1, 1)):
    outcomes = [
        {"name": f"{name}{bit}", "state": STATES[f"{name}{bit}"], "efficiency": efficiency}
        for bit, efficiency in enumerate(efficiencies)
    ]
    return {"name": name, "probability": probability, "outcomes": outcomes}


def with_efficiencies(protocol, z, x):
    return protocol | {"measurements": [basis("Z", 1 - X_SHARE, z), basis("X", X_SHARE, x)]}


BB84 = {
    "signals": [signal("Z0", 0, 0.5), signal("Z1", 0, 0.5), signal("X0", 0.5), signal("X1", 0.5)],
    "measurements": [basis("Z", 1 - X_SHARE), basis("X", X_SHARE)],
    "keep": [["Z", "Z"]],
}
THREE_STATE = BB84 | {
    "signals": [signal("Z0", 0.25, 0.5), signal("Z1", 0.25, 0.5), signal("X0", 0.5)]
}
_INTERFEROMETER = [
    {"name": "early", "state": [1, 0], "weight": 0.25},
    {"name": "middle", "state": [HALF, -HALF], "weight": 0.5},
    {"name": "late", "state": [0, 1], "weight": 0.25},
    {"name": "other-port", "matrix": [[0.5, 0.25], [0.25, 0.5]], "efficiency": 0},
]
TIME_BIN = THREE_STATE | {
    "measurements": [
        basis("Z", 1 - X_SHARE),
        {"name": "X", "probability": X_SHARE, "outcomes": _INTERFEROMETER},
    ]
}


def random_receiver(seed, sizes=(2, 3)):
    """BB84 signals into arms of `sizes` outcomes, with random complex POVMs and efficiencies."""
    rng, measurements = np.random.default_rng(seed), []
    for name, size, share in zip("ZXY", sizes, rng.dirichlet([4] * len(sizes)), strict=False):
        rows = np.linalg.qr(rng.normal(size=(2 * size, 2, 2)) @ [1, 1j])[0].reshape(size, 2, 2)
        outcomes = [
            {"name": f"{name}{j}", "matrix": (a.conj().T @ a).tolist(), "efficiency": efficiency}
            for j, (a, efficiency) in enumerate(zip(rows, rng.uniform(0.2, 1, size), strict=True))
        ]
        measurements.append({"name": name, "probability": share, "outcomes": outcomes})
    return BB84 | {"measurements": measurements}


def settings_of(protocol, **keys):
    """Asymptotic settings at a fixed γ, unless `keys` say otherwise. BB84 is the built-in one."""
    keys = {"analysis": "asymptotic", "gamma": 0.25} | keys
    if protocol is not BB84:
        return Settings("custom", custom=protocol, **keys)
    share = "splitting_ratio" if keys.get("detection") == "passive" else "x_basis_probability"
    return Settings("qubit-bb84", **{share: X_SHARE}, **keys)


def operator_of(entry):
    if "matrix" in entry:
        return np.array(entry["matrix"])
    return entry.get("weight", 1) * np.outer(entry["state"], np.conj(entry["state"]))


def copies(operator, photons):
    return reduce(np.kron, [operator] * photons, np.eye(1))


def outcome_name(settings, is_test, intensity, sent, result, said):
    """The name under which a round is counted, as the manual gives it."""
    prefix = f"mu{intensity + 1}:" if settings.source else ""
    if settings.statistics == "sifted":
        if said != sent["announce"]:
            return f"{prefix}cross" if result == "cross" else "other"
        verdict = "agreements" if result == sent["name"] else "errors"
        return f"{prefix}test-{verdict}" if is_test else f"{prefix}key-detections"
    if is_test:
        return f"test:{prefix}{sent['name']}:{result}"
    if settings.statistics == "all":
        return f"generation:{prefix}{sent['announce']}:{said}"
    return "generation"


class Bob:
    """Threshold detectors, each with a factor on its stated efficiency and its own dark counts."""

    def __init__(self, protocol, detection="active", efficiency=1.0, dark=0.0):
        self.is_passive = detection == "passive"
        self.choices = [m["probability"] for m in protocol["measurements"]]
        found = [
            (arm, outcome["name"], outcome.get("announce", m["name"]), outcome)
            for arm, m in enumerate(protocol["measurements"])
            for outcome in m["outcomes"]
            if outcome.get("efficiency", 1)
        ]
        self.arms, names, said, outcomes = zip(*found, strict=True)
        others = ("cross", "none") if self.is_passive else ("none",)
        self.results, self.announcements = names + others, said + others
        self.darks = np.broadcast_to(dark, len(names))
        factors = np.multiply(efficiency, [o.get("efficiency", 1) for o in outcomes])
        self.operators = np.array([operator_of(o) for o in outcomes]) * factors[:, None, None]
        self.povm = cache(self._povm)

    def click_operators(self):
        """[detector]: for one photon to fire it."""
        return self.operators * np.take(self.choices, self.arms)[:, None, None]

    def _povm(self, photons):
        """[result]: operators on the tensor product of that many photons."""
        if self.is_passive:
            return self._enumerate(self.click_operators(), self.darks, photons)
        in_arm = np.equal.outer(range(len(self.choices)), self.arms)
        return sum(
            choice * self._enumerate(self.operators * on[:, None, None], self.darks * on, photons)
            for choice, on in zip(self.choices, in_arm, strict=True)
        )

    def _enumerate(self, clicks, darks, photons):
        """Each photon goes to a detector or is lost. A set of detectors is a mask of bits."""
        paths = [(1 << j, click) for j, click in enumerate(clicks)]
        paths.append((0, np.eye(clicks.shape[-1]) - clicks.sum(axis=0)))
        lit = {0: np.eye(1)}
        for _ in range(photons):
            before, lit = lit, {}
            for (mask, operator), (bit, path) in product(before.items(), paths):
                lit[mask | bit] = lit.get(mask | bit, 0) + np.kron(operator, path)
        masks = np.arange(2 ** len(clicks))
        fired = masks[:, None] >> np.arange(len(clicks)) & 1
        in_the_dark = np.where(fired, darks, 1 - darks).prod(axis=1)
        readings = np.array([self._reading(np.flatnonzero(row)) for row in fired])
        return sum(
            (in_the_dark @ readings[masks | mask])[:, None, None] * operator
            for mask, operator in lit.items()
        )

    def _reading(self, fired):
        """The distribution of the result, given the detectors that clicked."""
        odds = np.zeros(len(self.results))
        if len({self.arms[j] for j in fired}) > 1:
            odds[-2] = self.is_passive
        else:
            odds[fired if len(fired) else -1] = 1 / max(len(fired), 1)
        return odds
