"""Sources, detectors and the honest channel, and the attack model that they define."""

from qkdrate.devices.validation import check_protocol

__all__ = ["check_protocol"]
