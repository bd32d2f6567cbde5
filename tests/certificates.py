"""Real certificates for tests, and edited copies of them."""

import json
from functools import cache

from qkdrate import Settings, key_rate, write_certificate

_DEFAULTS = {
    "protocol": "qubit-bb84",
    "gamma": 0.05,
    "alpha_minus_1": 1e-5,
    "loss_db": 3,
    "depolarization": 0.01,
}
result_of = cache(key_rate)


def certificate(folder, **keys):
    """The path of a new certificate, at fixed γ and α."""
    return write_certificate(result_of(Settings(**_DEFAULTS | keys)), folder)


def content(path):
    return json.loads(path.read_text())


def edited(path, *changes):
    """A copy in which each (key, ..., new) is applied; `new` may be a function of the old value."""
    data = content(path)
    for *keys, last, new in changes:
        parent = data
        for key in keys:
            parent = parent[key]
        parent[last] = new(parent[last]) if callable(new) else new
    copy = path.with_name("edited.json")
    copy.write_text(json.dumps(data))
    return copy
