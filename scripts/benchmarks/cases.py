"""The commands that are timed. They run in a folder that `prepare` has filled."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from qkdrate.inputs.shipped import shipped_configs
from qkdrate.sweep.load import describe_config

from . import qudits

_DECOY = "decoy-bb84 misaligned --loss-db 10"
_NOISY = "depolarizing --loss-db 3"
_FLAWS = (
    "--detection passive --intensity-tolerance 0.02 --leak-probability 1e-5 "
    "--efficiency-mismatch 0.05 --dark-count-probability 1e-6 --dark-counts bounded"
)
_QUDITS = {
    "dimension-5": qudits.two_bases(5),
    "dimension-5-six-bases": qudits.all_bases(5),
    "dimension-7": qudits.two_bases(7),
}


@dataclass(frozen=True)
class Case:
    """The arguments of `qkdrate`, and how many rows it must write.

    `setup` is a command that runs once beforehand, untimed. The time is also given as a multiple
    of that of the case named by `against`.
    """

    arguments: str
    rows: int = 1
    setup: str | None = None
    against: str | None = None


def _shipped_protocols() -> list[str]:
    configs = shipped_configs().items()
    return [name for name, path in configs if describe_config(path)[0] == "protocol"]


CASES = {
    "decoy": Case(f"run {_DECOY}"),
    "decoy-renyi": Case(f"run {_DECOY} --analysis renyi"),
    "decoy-cutoff-100": Case(f"run {_DECOY} --photon-cutoff 100"),
    "decoy-passive": Case(f"run {_DECOY} --detection passive"),
    "decoy-all-flaws": Case(f"run {_DECOY} {_FLAWS}"),
    "decoy-sweep": Case("run decoy-bb84 misaligned --loss-db 0:40:2 --jobs 2", rows=21),
    "reach": Case("reach decoy-bb84 misaligned --vary loss_db", against="decoy"),
    "verify": Case("verify proofs/*.json", rows=0, setup=f"run {_DECOY} --certificates proofs"),
    "fibre": Case("run weak-pulse-bb84 fibre-snspd --distance-km 50"),
    "fibre-reach": Case("reach weak-pulse-bb84 fibre-snspd --vary distance_km", against="fibre"),
    "fibre-limit": Case("run weak-pulse-bb84 fibre-snspd --distance-km 250"),
    "satellite-pass": Case("run weak-pulse-bb84 leo-pass"),
    **{name: Case(f"run {name} {_NOISY}") for name in _shipped_protocols()},
    **{name: Case(f"run {name}.yaml {_NOISY}") for name in _QUDITS},
}


def prepare(folder: Path) -> None:
    """Writes the protocols that are not shipped."""
    for name, protocol in _QUDITS.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(protocol), encoding="utf-8")
