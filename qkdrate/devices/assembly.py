"""From settings to a description: protocol, source, receiver and honest link put together."""

from functools import lru_cache, reduce

import numpy as np

from qkdrate.config.common import CommonSettings
from qkdrate.config.parameters import Tuning
from qkdrate.config.parts import Part, Premise
from qkdrate.devices.alphabet import alphabet, densities, key_alphabet_size
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array
from qkdrate.devices.channel import Channel, Link
from qkdrate.devices.description import Description, KeyBlock, Preparation
from qkdrate.devices.optics import Optics, optics
from qkdrate.devices.presets import definition, source_name
from qkdrate.devices.protocol import Protocol
from qkdrate.devices.receivers import RECEIVERS
from qkdrate.devices.schedule import Schedule
from qkdrate.devices.sources import SOURCES
from qkdrate.devices.sources.base import Source
from qkdrate.devices.statistics import STATISTICS, tally


def source_of(settings: CommonSettings) -> Source:
    return SOURCES[source_name(settings.protocol, settings.source)]


def device_parts(settings: CommonSettings) -> tuple[Part, ...]:
    receiver, statistics = RECEIVERS[settings.detection], STATISTICS[settings.statistics]
    return Protocol(), source_of(settings), receiver, statistics, Channel(), Schedule()


def describe(
    settings: CommonSettings, tuning: Tuning, arithmetic: Arithmetic = FLOATS
) -> Description:
    """The protocol and honest link of `settings` at `tuning`. A γ of 0 means the limit γ → 0."""
    protocol, receiver = definition(settings), RECEIVERS[settings.detection]
    signals, source = alphabet(protocol, arithmetic), source_of(settings)
    emission = source.emission(settings, tuning, arithmetic)
    in_tests = np.outer(emission.test, signals.test)
    in_generation = np.outer(emission.generation, signals.generation)
    gamma = arithmetic.number(tuning["gamma"])

    def optics_at(test_share: float) -> Optics:
        return optics(protocol, arithmetic.number(receiver.x_share(tuning, test_share)), arithmetic)

    usage, key_optics = in_tests * gamma + in_generation * (1 - gamma), optics_at(tuning["gamma"])
    link = Link(settings, tuning, emission, usage, receiver, key_optics, arithmetic)
    background = reduce(arithmetic.maximum, link.background.flat)
    key_measuring = receiver.measuring(settings, key_optics, background, arithmetic)
    key_results = link.results(key_optics)
    test_share, measuring, results = gamma, key_measuring, key_results
    if not tuning["gamma"]:
        test_share, test_optics = arithmetic.number(0.5), optics_at(0.5)
        measuring = receiver.measuring(settings, test_optics, background, arithmetic)
        results = link.results(test_optics)

    prefixes = tuple(
        f"mu{i + 1}:" if source.sends_pulses else "" for i in range(len(emission.test))
    )
    counted = tally(
        STATISTICS[settings.statistics],
        protocol,
        prefixes,
        emission.generating,
        measuring.results,
        measuring.announcements,
    )
    is_test, intensity, signal = np.array(counted.preparations, int).T
    by_kind = np.array([in_generation * (1 - test_share), in_tests * test_share])

    # A leak moves its share of every pulse into the last row, where Eve is told everything.
    leak = arithmetic.number(settings.leak_probability)
    law = emission.law * (1 - leak)
    law[:, -1] += leak
    keyed = emission.key_photon_numbers
    rows, members = _keyless_blocks(counted.preparations, law.shape[1], keyed)
    return Description(
        alphabet=signals,
        key_alphabet_size=key_alphabet_size(protocol),
        tally=counted,
        probabilities=by_kind[is_test, intensity, signal],
        uncounted=0 if counted.counts_generation else 1 - test_share,
        key_blocks=tuple(KeyBlock(densities(protocol, n, arithmetic), law[:, n]) for n in keyed),
        keyless=law[:, rows][:, :, intensity] * members,
        measuring=measuring,
        key_measuring=key_measuring,
        key_share=1 - gamma,
        generation_intensities=emission.generation,
        honest_results=results[intensity, signal],
        honest_generation=key_results * in_generation[:, :, None],
        background=background,
    )


def has_limit_of_rare_tests(settings: CommonSettings, tuning: Tuning) -> bool:
    """Whether the statistics reveal as much as γ → 0 as they do at γ = 1/2."""
    protocol, receiver = definition(settings), RECEIVERS[settings.detection]
    rare, common = (optics(protocol, receiver.x_share(tuning, g), FLOATS) for g in (1e-6, 0.5))
    if np.any(rare.choices != common.choices):
        # The loss that all detectors share would change with γ. So would the mixture of
        # measurements behind an announcement that spans several, if that is counted.
        said = [{rare.detectors[j].announce for j in arm} for arm in rare.arms]
        spans = sum(map(len, said)) > len(set().union(*said))
        if not rare.is_lossless or (spans and STATISTICS[settings.statistics].counts_generation):
            return False
    return receiver.survives_rare_tests(rare, common)


def device_premises(settings: CommonSettings, tuning: Tuning) -> list[Premise]:
    """What the description assumes of the devices, in words."""
    source, receiver = source_of(settings), RECEIVERS[settings.detection]
    bob = optics(definition(settings), receiver.x_share(tuning, tuning["gamma"]), FLOATS)
    background = describe(settings, tuning).background
    return [
        *Protocol().premises(settings, tuning),
        *source.premises(settings, tuning),
        *receiver.premises(settings, bob, background, source.sends_pulses),
    ]


@lru_cache(maxsize=16)
def _keyless_blocks(
    preparations: tuple[Preparation, ...], rows: int, keyed: tuple[int, ...]
) -> tuple[list[int], Array]:
    """Each keyless block's row of the photon-number law, and [block, g] marking its preparations.

    Eve is told the signal, except that the vacuum has none to tell. In the last row she is told
    the intensity as well. She is never told whether the round is a test.
    """
    blocks: dict[tuple[int, ...], list[int]] = {}
    for row in (row for row in range(rows) if row not in keyed):
        for g, (_, intensity, signal) in enumerate(preparations):
            told = (intensity, signal) if row == rows - 1 else (signal,) if row else ()
            blocks.setdefault((row, *told), [0] * len(preparations))[g] = 1
    return [row for row, *_ in blocks], np.array(list(blocks.values()))
