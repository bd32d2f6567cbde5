"""The part that every point has: signals, test rounds and what leaks from Alice's lab."""

from collections import Counter
from collections.abc import Iterable

from qkdrate.config.common import CommonSettings
from qkdrate.config.custom import CustomProtocol
from qkdrate.config.keys import demand
from qkdrate.config.parameters import Odds, Parameter, Tuning
from qkdrate.config.parts import Part, Premise
from qkdrate.config.spelling import listed
from qkdrate.devices.alphabet import alphabet
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.presets import PRESETS, definition

_SEARCHED_GAMMAS = Odds(1e-7, 0.95)
_TYPICAL_GAMMA = 0.1


class Protocol(Part):
    def check(self, settings: CommonSettings) -> None:
        preset = PRESETS[settings.protocol]
        demand(
            (preset.definition is None) == (settings.custom is not None),
            "protocol",
            "custom needs signals, measurements and keep, and no other protocol takes them",
        )
        demand(
            settings.source is None or not preset.source_is_fixed,
            "source",
            f"must be {preset.source} for protocol {settings.protocol}; qubit-bb84 takes any",
        )
        demand(
            max(settings.key_photon_numbers) <= 1 or not _mixed_signals(settings),
            "key_photon_numbers",
            "must be 0 or 1 if a signal is a matrix, which describes only one photon",
        )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        if settings.gamma is None:
            return [Parameter("gamma", _TYPICAL_GAMMA, _SEARCHED_GAMMAS)]
        return [Parameter("gamma", settings.gamma)]

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if mixed := _mixed_signals(settings):
            yield (
                f"the matrix of {mixed} is taken as exact, and its noise as hidden from Eve. It is "
                "not a bound: overstating the noise inflates the rate."
            )
        if settings.custom is not None:
            used = alphabet(settings.custom, FLOATS)
            signals = [used.signals[x] for x in used.generated if x in used.tested]
            roles = Counter((signal.announce, signal.key) for signal in signals if signal.key)
            if any(count > 1 for count in roles.values()):
                yield (
                    "several signals share an announcement and a key value, so Alice must choose "
                    "and record which she sends. If they stand for noise in the source, the rate "
                    "is too high: write one signal with a matrix."
                )

    def premises(self, settings: CommonSettings, tuning: Tuning) -> Iterable[Premise]:
        gamma = tuning["gamma"]
        how_often = f"with probability {gamma:.6g}" if gamma else "with vanishing probability"
        yield Premise(
            f"Each round is a test {how_often}, independently. Alice says which only after Bob has "
            "measured. Their random numbers are perfect, and their public channel is authenticated."
        )
        yield Premise(_signal_choices(definition(settings)))
        yield Premise(_announcements(definition(settings)))
        yield Premise(
            "Alice's signals are exactly as described. The devices have no memory from round to "
            "round, and no side channel but any that is listed here."
        )
        if mixed := _mixed_signals(settings):
            yield Premise(
                f"The density matrix of {mixed} is exact, not a bound. Eve neither knows nor "
                "controls its noise."
            )
        if settings.afterpulse_probability or settings.dead_time_s:
            yield Premise(
                "Afterpulses and dead time do not depend on which detector fired in an earlier "
                "round: all detectors are blanked together, until afterpulses are uncorrelated."
            )
        if leak := settings.leak_probability:
            yield Premise(
                f"In all but a random share {leak:g} of the rounds, nothing else leaves Alice's "
                "lab. That share is no greater among the pulses of any one photon number. The leak "
                "is a mixture; a coherent side channel is not covered."
            )
            yield Premise(f"The signal and the intensity in that share {leak:g} of rounds.", True)
        yield Premise(
            "The channel, with all its loss and noise, and any attack across rounds.", True
        )


def _signal_choices(protocol: CustomProtocol) -> str:
    used = alphabet(protocol, FLOATS)
    tests, generation = (
        f"{', '.join(used.signals[x].name for x in sent)} with probabilities "
        f"{listed(shares[list(sent)])}"
        for sent, shares in ((used.tested, used.test), (used.generated, used.generation))
    )
    return f"Alice sends {tests} in test rounds, and {generation} in generation rounds."


def _announcements(protocol: CustomProtocol) -> str:
    used = alphabet(protocol, FLOATS)
    alice = dict.fromkeys(repr(used.signals[x].announce) for x in used.generated)
    bob = dict.fromkeys(repr(o.announce) for m in protocol.measurements for o in m.outcomes)
    return (
        "A test round discloses everything. A generation round discloses only its intensity, "
        f"whether Bob detected it, Alice's announcement ({' or '.join(alice)}) and Bob's "
        f"({' or '.join(bob)}). The pairs {', '.join(map(repr, protocol.keep))} give key, which is "
        "Alice's. Every round is counted."
    )


def _mixed_signals(settings: CommonSettings) -> str:
    names = [signal.name for signal in definition(settings).signals if signal.matrix]
    return f"signal {', '.join(names)}" if names else ""
