"""The terms of a key length, by the names that people read."""

_NAMES = {"k_alpha": "K(α)", "acceptance": "acceptance tolerance"}


def term_name(field: str) -> str:
    """The name of a field of `Terms`."""
    return _NAMES.get(field, field.replace("_", " "))
