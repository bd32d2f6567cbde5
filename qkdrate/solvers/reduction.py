"""From a description in floats to the attack model, with G and Z in reduced form."""

from collections.abc import Callable

import numpy as np

from qkdrate.devices.description import Description, Emission
from qkdrate.solvers.attack import AttackModel, ChoiBlock
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import EPSILON, Array, dagger, kron

_RANK_TOLERANCE = 16 * EPSILON


def attack_model(
    description: Description, key_description: Description | None = None
) -> AttackModel:
    """The attack model; its key maps come from `key_description` if that is given."""
    source, povms = description.source, description.receiver.povms
    keyed = key_description or description
    arrays = (*povms, *keyed.receiver.povms, *(emission.states for emission in source.emissions))
    is_complex = any(np.any(array.imag) for array in arrays)

    def cast(array: Array) -> Array:
        return array.astype(complex) if is_complex else array.real.astype(float)

    preparations = source.probabilities * description.gamma
    blocks = []
    for emission in source.emissions:
        states = cast(emission.states[list(source.signals)])
        inputs = states.conj()[:, :, None] * states[:, None, :]
        key_maps = _key_maps(keyed, emission, cast)
        shares = tuple(np.full((1, len(maps), 1), float(emission.generation)) for maps in key_maps)
        blocks.append(ChoiBlock(inputs, (preparations * emission.test)[None], key_maps, shares))
    cells = len(preparations) * len(povms[0])
    return AttackModel(
        tuple(cast(povm) for povm in povms),
        tuple((index, 0) for index in range(len(povms))),
        tuple(blocks),
        (source.keyless[source.keyless.any(axis=1)] * preparations)[None],
        preparations,
        np.arange(cells).reshape(len(preparations), -1),
        1 - description.gamma,
        np.array([cells]),
    )


def _key_maps(
    description: Description, emission: Emission, cast: Callable[[Array], Array]
) -> tuple[tuple[KeyMap, ...], ...]:
    """For each sector, K = A ⊗ √N restricted to its support.

    Row x of A is √P(x) times signal x, so A J A† is the state after source replacement. N is the
    sum of Bob's operators for the announcement.
    """
    receiver = description.receiver
    amplitudes = np.sqrt(description.alphabet.generation)
    sectors: list[list[KeyMap]] = [[] for _ in receiver.povms]
    for by_key, outcomes in description.kept_announcements():
        signals = [x for same_key in by_key for x in same_key]
        isometry, alice = _factorise(amplitudes[signals, None] * cast(emission.states[signals]))
        if len(by_key) < 2 or not alice.size:
            continue
        parts = np.split(isometry, np.cumsum([len(same_key) for same_key in by_key])[:-1])
        pinches = [_factorise(part)[1] for part in parts]
        ranks = sorted({len(pinch) for pinch in pinches} - {0})
        stacks = [np.array([pinch for pinch in pinches if len(pinch) == rank]) for rank in ranks]
        for sector, povm in enumerate(receiver.povms[: receiver.key_sectors]):
            values, vectors = np.linalg.eigh(cast(povm[outcomes].sum(axis=0)))
            support = values > max(_RANK_TOLERANCE * values[-1], 1e-100)
            if support.any():
                bob = dagger(vectors[:, support] * np.sqrt(values[support]))
                lifted = tuple(kron(stack, np.eye(len(bob))) for stack in stacks)
                sectors[sector].append(KeyMap(kron(alice, bob), lifted))
    return tuple(tuple(key_maps) for key_maps in sectors)


def _factorise(matrix: Array) -> tuple[Array, Array]:
    """An isometry and a factor of full row rank whose product is `matrix`."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    support = singular > max(_RANK_TOLERANCE * singular[0], 1e-50)
    return left[:, support], singular[support, None] * right[support]
