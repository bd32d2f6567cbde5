"""What an honest run of any round looks like: its outcomes, its raw key and that key's errors."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array
from qkdrate.devices.round import Labels, Round


@dataclass(frozen=True)
class Forecast:
    """Row g of the `round` gives column y with probability `results[g, y]`.

    In the limit γ → 0, those are the results of the statistics, and `key_results` those of the key.
    """

    round: Round
    results: Array
    key_results: Array | None = None
    arithmetic: Arithmetic = FLOATS

    @property
    def outcome_names(self) -> tuple[str, ...]:
        return self.round.labels.outcome_names

    @cached_property
    def distribution(self) -> Array:
        """q, the honest distribution of outcomes."""
        return self.round.distribution(self.results)

    @cached_property
    def sifted(self) -> Any:
        """The share of all rounds that give a symbol of raw key."""
        return self._raw_key.sum()

    @property
    def error_rate(self) -> float | None:
        """How often the best guess at a symbol of the raw key is wrong. This needs floats."""
        wrong = np.sort(self._raw_key, axis=1)[:, :-1].sum()
        return float(wrong / self.sifted) if self.sifted else None

    @cached_property
    def key_uncertainty(self) -> Any:
        """H(key | what the correcting party knows) in bits, for each round that is sent.

        It rises with every joint probability, so their upper ends give an upper bound.
        """
        nats = self.arithmetic.number(0)
        for by_key in self.arithmetic.upper(self._raw_key):
            *others, likeliest = sorted(by_key)
            total = by_key.sum()
            nats += sum(joint * (np.log(total) - np.log(joint)) for joint in others if joint > 0)
            nats += likeliest * np.log1p(sum(others) / likeliest) if likeliest > 0 else 0
        return nats / np.log(self.arithmetic.number(2))

    @cached_property
    def _raw_key(self) -> Array:
        """[what is known, key value]: the joint probabilities of kept rounds."""
        rows, columns, known, keys = _kept_cells(self.round.labels)
        results = self.results if self.key_results is None else self.key_results
        joint = self.round.probabilities_for_key[rows] * results[rows, columns]
        shape = known.max(initial=0) + 1, self.round.labels.key_alphabet_size
        table = self.arithmetic.number(np.zeros(shape))
        np.add.at(table, (known, keys), joint)
        return table


@lru_cache(maxsize=16)
def _kept_cells(labels: Labels) -> Array:
    """Four arrays over the kept cells: the row, the column, and numbers for `known` and `key`."""
    known: dict[Hashable, int] = {}
    keys: dict[Hashable, int] = {}
    numbered = [
        (g, y, known.setdefault(cell.known, len(known)), keys.setdefault(cell.key, len(keys)))
        for (g, y), cell in labels.kept.items()
    ]
    return np.array(numbered, int).reshape(-1, 4).T
