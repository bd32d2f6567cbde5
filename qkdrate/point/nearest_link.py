"""The parameters of a variable-length certificate whose forecast has no key.

Such a certificate gives key to any run that turns out well enough, but only if f and α suit that
run, and a search without key ends anywhere. So they are taken from the nearest link with key,
with every other free parameter. The proof is still for the link as it was given.

The better links lie on a path along which the loss falls, or the noise, or both. Bisection with
one solve for each link finds the first with key, and only there does a rough search follow.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from math import log10, sin
from typing import Any, NamedTuple

from qkdrate.config.parameters import ParameterValues
from qkdrate.optimise.finite import FiniteSearch
from qkdrate.point.best import guarded
from qkdrate.point.proved import result_of
from qkdrate.result import Result
from qkdrate.settings import Settings

_NOISE_KEYS = ("qber", "depolarization", "misalignment_rad")
_WINDOW = "profile_limit_db"
_STEPS_DB = (0.5, *range(1, 12), *range(12, 36, 2), 36, 40, 45, 50, 60, 70, 100, 200)
_DB_FOR_A_TENTH_OF_THE_NOISE = 40
# A link is near the limit if its key is below this multiple of what privacy amplification costs.
_NEAR_LIMIT = 3
_MOST_RETREATS, _RETREAT_STEPS = 2, 2
_ORDINARY_ERRORS = 0.02  # a link with twice this error rate is taken to lack key for its noise


class _Gain(NamedTuple):
    """How much better a link is: by so many dB, and by a factor on its noise."""

    db: float
    noise: float


_PATH = [_Gain(db, 10 ** (-db / _DB_FOR_A_TENTH_OF_THE_NOISE)) for db in _STEPS_DB]


def for_nearest_link(result: Result) -> Result:
    """A result without key, with the witness of the nearest link that has some, if there is one."""
    settings = result.settings
    if settings.acceptance != "variable" or result.witness is None or not settings.is_finite:
        return result
    reproved = guarded(settings, lambda: _with_nearest_witness(result))
    return result if reproved.status == "failed" else reproved


def _with_nearest_witness(result: Result) -> Result:
    own = FiniteSearch(result.settings)
    link = _nearest_link(own)
    if link is None:
        return result
    found = link.search.space.settled(link.values)
    values = own.space.with_fixed_values(link.as_given(found))
    proved = result_of(own, values, own.method.propose(values, link.search.saddle(found)))
    remark = f"the row's parameters suit the nearest link with key, which has {link.difference()}"
    # Only the point's own search decides its rate, so that a certificate never changes a table.
    return replace(
        proved,
        status="no-key",
        key_rate=0.0,
        key_length=0,
        terms=None if proved.key_rate else proved.terms,
        certified_gap=None,
        surface=result.surface,
        message="; ".join(filter(None, [result.message, remark])),
    )


def _nearest_link(own: FiniteSearch[Settings]) -> "_BetterLink | None":
    link_at = cache(partial(_BetterLink, own))

    def has_key(gain: _Gain) -> bool:
        return link_at(gain).margin() > 0

    path = _path(own.settings, has_key)
    far = bisect_left(path, True, hi=len(path) - 1, key=has_key)
    link = link_at(path[far])
    link.maximise(link.values)
    if not link.margin() > 0:
        return None
    # The first guess can be poor, and then there is key well before this link.
    for _ in range(_MOST_RETREATS):
        if far == 0 or link.margin() < _NEAR_LIMIT:
            break
        far = max(0, far - _RETREAT_STEPS)
        nearer = link_at(path[far])
        nearer.maximise(nearer.as_shifted(link.as_given(link.values)))
        if not nearer.margin() > 0:
            break
        link = nearer
    return link


def _path(settings: Settings, has_key: Callable[[_Gain], bool]) -> list[_Gain]:
    """Ever better links, which gain only in what took the key, if that is enough."""
    errors = settings.optical_qber or settings.depolarization / 2
    errors += sin(settings.misalignment_rad) ** 2
    if errors > 2 * _ORDINARY_ERRORS:
        least = _ORDINARY_ERRORS / errors
        path = [*(_Gain(0, gain.noise) for gain in _PATH if gain.noise > least), _Gain(0, least)]
    else:
        path = [_Gain(gain.db, 1) for gain in _PATH]
    return path if has_key(path[-1]) else _PATH


class _BetterLink:
    """The same devices and number of rounds, on a link with less loss and noise."""

    def __init__(self, own: FiniteSearch[Settings], gain: _Gain) -> None:
        as_qber: dict[str, Any] = {"qber": own.settings.optical_qber, "visibility": None}
        given = replace(own.settings, **as_qber)
        # The gain comes from the channel, then from the receiver, and last from a loss profile.
        in_channel = min(gain.db, given.channel_loss_db)
        in_optics = min(gain.db - in_channel, given.receiver_loss_db)
        remaining = gain.db - in_channel - in_optics
        in_detectors = min(remaining, -10 * log10(given.detector_efficiency))
        profile = given.loss_profile or ()
        self._shift = min(remaining - in_detectors, profile[0][1] if profile else 0)
        noisy = [name for name in _NOISE_KEYS if getattr(given, name)]
        gained = in_channel + in_optics + in_detectors + self._shift
        self._gain = _Gain(gained, gain.noise if noisy else 1)
        changes: dict[str, Any] = {name: getattr(given, name) * gain.noise for name in noisy}
        if given.misalignment_rad:  # its errors go with its square
            changes["misalignment_rad"] = given.misalignment_rad * gain.noise**0.5
        changes |= {
            "distance_km": None,
            "loss_db": given.channel_loss_db - in_channel,
            "receiver_loss_db": given.receiver_loss_db - in_optics,
            "detector_efficiency": min(given.detector_efficiency * 10 ** (in_detectors / 10), 1),
        }
        if profile:
            changes["loss_profile"] = [(seconds, loss - self._shift) for seconds, loss in profile]
        if given.profile_limit_db is not None:
            changes[_WINDOW] = given.profile_limit_db - self._shift
        self._own, self.search = own, FiniteSearch(_with_rounds_of(own, replace(given, **changes)))
        self.values = self.search.first_guess(self.search.space.starts()[0])

    def maximise(self, start: ParameterValues) -> None:
        self.values = self.search.roughly_best(start)

    def margin(self) -> float:
        """The key at this link's values, as a multiple of what privacy amplification costs."""
        terms = self.search.estimate(self.values).terms
        return terms.total / terms.privacy_amplification

    def as_given(self, values: ParameterValues) -> ParameterValues:
        """The same values, with their window in the losses of the given profile."""
        if _WINDOW not in values:
            return values
        return self._own.space.settled(
            ParameterValues(values, **{_WINDOW: values[_WINDOW] + self._shift})
        )

    def as_shifted(self, values: ParameterValues) -> ParameterValues:
        """The reverse of `as_given`."""
        if _WINDOW not in values:
            return values
        return ParameterValues(values, **{_WINDOW: values[_WINDOW] - self._shift})

    def difference(self) -> str:
        db, noise = self._gain
        parts = [f"{db:.3g} dB less loss"] if db else []
        parts += [f"{100 * (1 - noise):.0f}% less noise"] if noise < 1 else []
        return " and ".join(parts) or "the same loss and noise"


def _with_rounds_of(own: FiniteSearch[Settings], better: Settings) -> Settings:
    """A `block_size` grows with the detections, since the certificate fixes the rounds."""
    if not better.block_size:
        return better
    start = own.space.starts()[0]
    sifted = better.chosen_analysis.method(better).problem(start).scale
    return replace(better, block_size=max(1, round(sifted * own.method.problem(start).rounds)))
