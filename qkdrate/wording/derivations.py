"""The steps of a proof that are qkdrate's own derivation, and so have not been refereed."""

from collections.abc import Iterator

from qkdrate.forecast.presets import definition, source_name
from qkdrate.schema.common import CommonSettings

_ANALYSIS_STEPS = {
    "renyi": "The form in which analysis renyi bounds the Rényi entropy of one round",
    "renyi-vn": "The chord by which analysis renyi-vn bounds the entropy of one round",
}


def own_derivations(settings: CommonSettings) -> list[str]:
    """The steps on which these settings' key rests and that no cited theorem covers."""
    steps = [f"{step} (docs/devices.md)." for step in _device_steps(settings)]
    if step := _ANALYSIS_STEPS.get(settings.analysis):
        steps.append(f"{step} (docs/method.md).")
    return steps


def _device_steps(settings: CommonSettings) -> Iterator[str]:
    if not all(isinstance(outcome.announce, str) for outcome in definition(settings).outcomes):
        yield "The state of the key where Bob's announcement answers Alice's"
    if source_name(settings.protocol, settings.source) == "sub-poisson":
        yield "The worst case of a sub-poisson source, given its mean photon number and g2"
    elif settings.intensity_tolerance:
        yield "The corners of the photon-number probabilities, which cover intensity_tolerance"
    if settings.leak_probability:
        yield "The treatment of leak_probability as rounds in which Eve is told what was sent"
    if settings.detection == "passive":
        yield (
            "The constant of the flag-state squasher: the least probability that several photons "
            "give a cross click"
        )
    if settings.efficiency_mismatch:
        yield "The corners of the detectors' efficiencies, which cover efficiency_mismatch"
    if settings.dark_counts == "bounded":
        yield "The cover of every rate of dark counts up to the limit, for dark_counts bounded"
