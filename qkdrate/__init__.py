"""Proved finite-size key rates for quantum key distribution.

Names are imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING

from qkdrate.version import __version__

__all__ = [
    "ClaimError",
    "InputError",
    "InputWarning",
    "Outcome",
    "Result",
    "Settings",
    "__version__",
    "key_length",
    "key_rate",
    "key_rates",
    "load_settings",
    "plot",
    "reach",
    "read_table",
    "to_frame",
    "verify_certificate",
    "write_certificate",
    "write_table",
]

_HOMES = {
    "ClaimError": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Outcome": "outcomes",
    "Result": "result",
    "Settings": "settings",
    "key_length": "logs.decision",
    "key_rate": "point",
    "key_rates": "sweep",
    "load_settings": "sweep.load",
    "plot": "figures.notebook",
    "reach": "sweep.limit",
    "read_table": "table.reader",
    "to_frame": "table.frame",
    "verify_certificate": "certificate.verification",
    "write_certificate": "certificate.writer",
    "write_table": "table.writer",
}
# Threads that import the same packages in different orders can get half-loaded modules.
_IMPORT_LOCK = RLock()

if TYPE_CHECKING:
    from qkdrate.certificate.verification import verify_certificate
    from qkdrate.certificate.writer import write_certificate
    from qkdrate.errors import ClaimError, InputError, InputWarning
    from qkdrate.figures.notebook import plot
    from qkdrate.logs.decision import key_length
    from qkdrate.outcomes import Outcome
    from qkdrate.point import key_rate
    from qkdrate.result import Result
    from qkdrate.settings import Settings
    from qkdrate.sweep import key_rates
    from qkdrate.sweep.limit import reach
    from qkdrate.sweep.load import load_settings
    from qkdrate.table.frame import to_frame
    from qkdrate.table.reader import read_table
    from qkdrate.table.writer import write_table
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _IMPORT_LOCK:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
