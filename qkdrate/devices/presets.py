"""The built-in protocols, written as a user would write a custom one."""

from qkdrate.config.custom import CustomProtocol, Measurement, Outcome, Signal

_HALF = "1/sqrt(2)"
_BASES = {
    "Z": (("1", "0"), ("0", "1")),
    "X": ((_HALF, _HALF), (_HALF, f"-{_HALF}")),
    "Y": ((_HALF, f"1j*{_HALF}"), (_HALF, f"-1j*{_HALF}")),
}


def _key_from_z(tested: dict[str, str], measured: dict[str, str]) -> CustomProtocol:
    """Generation rounds in Z. The arguments give each basis's probabilities in test rounds."""
    signals = tuple(
        Signal(f"{basis}{bit}", state, test, "1/2" if basis == "Z" else "0", basis, str(bit))
        for basis, test in tested.items()
        for bit, state in enumerate(_BASES[basis])
    )
    measurements = tuple(
        Measurement(
            basis,
            probability,
            tuple(
                Outcome(f"{basis}{bit}", basis, state) for bit, state in enumerate(_BASES[basis])
            ),
        )
        for basis, probability in measured.items()
    )
    return CustomProtocol(signals, measurements, (("Z", "Z"),))


BB84 = _key_from_z({"Z": "0", "X": "1/2"}, {"Z": "1 - gamma", "X": "gamma"})
SIX_STATE = _key_from_z(
    dict.fromkeys("ZXY", "1/6"), {"Z": "1 - gamma", "X": "gamma/2", "Y": "gamma/2"}
)
