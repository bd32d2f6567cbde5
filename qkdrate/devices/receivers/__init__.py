"""The values of `detection`. A new one is a file beside this one, and a line in the table."""

from qkdrate.devices.receivers.active import Active
from qkdrate.devices.receivers.base import Receiver
from qkdrate.devices.receivers.passive import Passive

RECEIVERS: dict[str, Receiver] = {
    "active": Active(),
    "passive": Passive(),
}
