"""The values of `detection`. Each has a file here, and a trusted one of that name in `devices`."""

from qkdrate.forecast.receivers.active import Switch
from qkdrate.forecast.receivers.base import ReceiverPart
from qkdrate.forecast.receivers.passive import BeamSplitter

RECEIVERS: dict[str, ReceiverPart] = {
    "active": Switch(),
    "passive": BeamSplitter(),
}
