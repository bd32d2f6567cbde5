"""What the methods section of a paper must say about a key rate, so that others can repeat it."""

from collections.abc import Iterator, Mapping
from typing import Any

from qkdrate.forecast.presets import source_name
from qkdrate.methods import ANALYSES
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.variables import described, used_names
from qkdrate.version import __version__

_PAPER = "Kamin, Arqand, George, Lütkenhaus and Tan, arXiv:2406.10198"
_MARGINAL_CONSTRAINED = (
    "the marginal-constrained entropy accumulation theorem (arXiv:2502.02563), as applied by "
    "Kamin, Burniston and Tan, arXiv:2504.12248"
)
_ASYMPTOTIC = "the Devetak-Winter rate for infinitely many rounds"
_THEOREMS = {
    "geat": f"the generalised entropy accumulation theorem, as in Theorem 1 of {_PAPER}",
    "renyi": _MARGINAL_CONSTRAINED,
    "renyi-vn": f"{_MARGINAL_CONSTRAINED}, by way of the von Neumann entropy as in Appendix C of "
    f"{_PAPER}",
    "asymptotic": f"{_ASYMPTOTIC}, minimised over attacks as in {_PAPER}",
    "asymptotic-two-step": f"{_ASYMPTOTIC}, with each yield first bounded by itself: the two-step "
    f"method that is described in {_PAPER}",
}
_TRADEOFFS = {
    "exact": "the min-tradeoff function f is chosen to maximise the key length itself",
    "surrogate": "the min-tradeoff function f is built from a crossover function g, which solves "
    "the simpler problem of arXiv:2406.10198",
}
# In the order in which they act on a signal, each with the value at which it does nothing
_CHANNEL_KEYS = {
    "misalignment_rad": 0,
    "depolarization": 0,
    "qber": None,
    "visibility": None,
    "receiver_loss_db": 0,
    "detector_efficiency": 1,
    "dark_count_probability": 0,
    "dark_count_rate_hz": None,
    "gate_s": None,
    "afterpulse_probability": 0,
    "dead_time_s": 0,
    "repetition_rate_hz": None,
}


def method_sentences(settings: CommonSettings, parameters: Mapping[str, Any]) -> list[str]:
    """How a proved key was computed. `parameters` are the values that it was proved for."""
    theorem, is_finite = _THEOREMS.get(settings.analysis), ANALYSES[settings.analysis].is_finite
    sentences = [
        f"Analysis {settings.analysis}, as proved by qkdrate {__version__}"
        + (f": {theorem}." if theorem else ".")
    ]
    if is_finite:
        sentences.append(
            f"Tradeoff {settings.tradeoff}, with solver {settings.solver}: "
            f"{_TRADEOFFS[settings.tradeoff]}."
        )
    sentences += [
        f"The honest channel has {', '.join(_channel(settings, parameters))}, and no other loss or "
        "noise. It sets the expected statistics, and does not limit Eve.",
        f"Error correction is planned at f_ec {_number(settings.f_ec)} times the Shannon limit of "
        "the honest channel.",
    ]
    if is_finite:
        sentences.append(_completeness(settings))
    if source_name(settings.protocol, settings.source) == "poisson":
        sentences.append(
            f"Photon numbers up to photon_cutoff {settings.photon_cutoff} are bounded one by one, "
            "and all higher ones together."
        )
    return sentences


def _channel(settings: CommonSettings, parameters: Mapping[str, Any]) -> Iterator[str]:
    loss = f"loss_db {_number(settings.channel_loss_db)}"
    if settings.distance_km is not None:
        loss += (
            f" (distance_km {_number(settings.distance_km)} at attenuation_db_per_km "
            f"{_number(settings.attenuation_db_per_km)})"
        )
    yield loss
    if settings.loss_profile:
        seconds = sum(duration for duration, _ in settings.loss_profile)
        limit = parameters.get("profile_limit_db", settings.profile_limit_db)
        used = "" if limit is None else f" (used up to profile_limit_db {_number(limit)})"
        yield f"on top of a loss_profile of {_number(seconds)} s{used}"
    if settings.kraus:
        in_kraus = used_names(None, settings.kraus)
        values = {n: v for n, v in (settings.variables or {}).items() if n in in_kraus}
        yield "the given kraus operators" + (f" (at {described(values)})" if values else "")
    for name, neutral in _CHANNEL_KEYS.items():
        if (value := getattr(settings, name)) != neutral:
            yield f"{name} {_number(value)}"


def _completeness(settings: CommonSettings) -> str:
    start, epsilon = f"Acceptance {settings.acceptance}", _number(settings.eps_complete)
    if settings.acceptance == "variable":
        return f"{start}: there is no test to fail, so eps_complete {epsilon} is not used."
    if settings.acceptance == "unique":
        return f"{start}: a real run almost surely aborts, so eps_complete {epsilon} is not met."
    return f"{start}: an honest run fails the test with probability at most eps_complete {epsilon}."


def _number(value: float) -> str:
    return f"{value:.10g}"
