"""All that a key assumes, in words. A source, receiver or analysis adds its own sentences."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qkdrate.config.custom import CustomProtocol
from qkdrate.config.premises import Premise, listed
from qkdrate.devices.alphabet import alphabet
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.forecast.assembly import Experiment
from qkdrate.forecast.presets import definition
from qkdrate.forecast.protocol import mixed_signals
from qkdrate.methods import ANALYSES
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.variables import described, used_names

if TYPE_CHECKING:
    from qkdrate.proof.witness import Witness


def premises(settings: CommonSettings, witness: "Witness") -> list[Premise]:
    """What the user vouches for, and what is left to Eve, for the key of `witness`."""
    setup = Experiment(settings, witness.parameters).setup
    return [
        *_of_protocol(settings, setup.gamma),
        *setup.source.premises(),
        *setup.receiver.premises(setup.optics(setup.gamma), setup.source.sends_pulses),
        *ANALYSES[settings.analysis].premises(settings, witness),
    ]


def _of_protocol(settings: CommonSettings, gamma: float) -> Iterable[Premise]:
    how_often = f"with probability {gamma:.6g}" if gamma else "with vanishing probability"
    yield Premise(
        f"Each round is a test {how_often}, independently. Alice says which, and anything else "
        "about a round, only after Bob has measured. Their random numbers are perfect, and their "
        "public channel is authenticated."
    )
    yield Premise(_signal_choices(definition(settings)))
    yield Premise(_announcements(definition(settings)))
    if answers := _answers(definition(settings)):
        yield Premise(f"Bob's announcement depends only on his result and on Alice's: {answers}.")
    yield Premise(
        "Alice's signals are exactly as described. The devices have no memory from round to "
        "round, and no side channel but any that is listed here."
    )
    in_protocol = used_names(settings.custom, None)
    if values := {n: v for n, v in (settings.variables or {}).items() if n in in_protocol}:
        yield Premise(
            f"The protocol's variables are exactly {described(values)}, in every round. They "
            "describe the devices, and are not bounds."
        )
    if mixed := mixed_signals(settings):
        yield Premise(
            f"The density matrix of {mixed} is exact, not a bound. Eve neither knows nor "
            "controls its noise."
        )
    if settings.afterpulse_probability or settings.dead_time_s:
        yield Premise(
            "Afterpulses and dead time do not depend on which detector fired in an earlier "
            "round: all detectors are blanked together, until afterpulses are uncorrelated."
        )
    if settings.afterpulse_probability and settings.dark_counts == "bounded":
        yield Premise(
            "The limit on how often a detector fires by itself includes afterpulses, so it holds "
            "only while no detector clicks more often than forecast."
        )
    if leak := settings.leak_probability:
        yield Premise(
            f"In all but a random share {leak:g} of the rounds, nothing else leaves Alice's "
            "lab. That share is no greater among the pulses of any one photon number. The leak "
            "is a mixture; a coherent side channel is not covered."
        )
        yield Premise(f"The signal and the intensity in that share {leak:g} of rounds.", True)
    yield Premise("The channel, with all its loss and noise, and any attack across rounds.", True)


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
    said = [used.signals[x].announce for x in used.generated]
    outcomes = protocol.outcomes
    alice = dict.fromkeys(map(repr, said))
    bob = dict.fromkeys(repr(outcome.answer(heard)) for outcome in outcomes for heard in said)
    return (
        "A test round discloses everything. A generation round discloses only its intensity, "
        f"whether Bob detected it, Alice's announcement ({' or '.join(alice)}) and Bob's "
        f"({' or '.join(bob)}). The pairs {', '.join(map(repr, protocol.keep))} give key, which is "
        "Alice's. Every round is counted."
    )


def _answers(protocol: CustomProtocol) -> str:
    return "; ".join(
        f"after {outcome.name} he answers "
        + ", ".join(f"{alice!r} with {bob!r}" for alice, bob in outcome.announce)
        for outcome in protocol.outcomes
        if not isinstance(outcome.announce, str)
    )
