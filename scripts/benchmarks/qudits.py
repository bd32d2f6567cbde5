"""Protocols in a prime dimension d with mutually unbiased bases, in the form of a config."""

from typing import Any


def two_bases(dimension: int) -> dict[str, Any]:
    """Key from the standard basis and tests in its Fourier transform, as in `qutrit`."""
    standard, fourier = list(_bases(dimension).items())[:2]
    return {
        "protocol": "custom",
        "signals": [
            *_signals(*standard, generation=f"1/{dimension}"),
            *_signals(*fourier, test=f"1/{dimension}"),
        ],
        "measurements": [_measurement(*standard, "1 - gamma"), _measurement(*fourier, "gamma")],
        "keep": [[standard[0]] * 2],
    }


def all_bases(dimension: int) -> dict[str, Any]:
    """All d + 1 bases are equally likely, and each gives both tests and key."""
    bases = _bases(dimension)
    share = f"1/{dimension * len(bases)}"
    return {
        "protocol": "custom",
        "signals": [
            signal
            for basis in bases.items()
            for signal in _signals(*basis, generation=share, test=share)
        ],
        "measurements": [_measurement(*basis, f"1/{len(bases)}") for basis in bases.items()],
        "keep": [[name, name] for name in bases],
    }


def _bases(d: int) -> dict[str, list[list[str]]]:
    """The standard basis, and for each b the states Σ_j ω^(b·j² + k·j)·|j⟩/√d, with ω^d = 1."""
    bases = {"Z": [[str(int(j == k)) for j in range(d)] for k in range(d)]}
    for b in range(d):
        bases[f"F{b}"] = [
            [f"exp(2j*pi*{(b * j * j + k * j) % d}/{d})/sqrt({d})" for j in range(d)]
            for k in range(d)
        ]
    return bases


def _signals(basis: str, states: list[list[str]], **odds: str) -> list[dict[str, Any]]:
    return [
        {"name": f"{basis}-{k}", "state": state, "announce": basis, **odds}
        | ({"key": k} if "generation" in odds else {})
        for k, state in enumerate(states)
    ]


def _measurement(basis: str, states: list[list[str]], probability: str) -> dict[str, Any]:
    outcomes = [{"name": f"{basis}-{k}", "state": state} for k, state in enumerate(states)]
    return {"name": basis, "probability": probability, "outcomes": outcomes}
