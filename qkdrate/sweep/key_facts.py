"""What is said about each key of a config. The help, `qkdrate keys` and the schema share it."""

from qkdrate.schema.common import ALTERNATIVES, CHANNEL, PROTOCOL
from qkdrate.schema.keys import EVERYWHERE
from qkdrate.schema.spelling import option_of, short_number
from qkdrate.schema.structure import CUSTOM_KEYS
from qkdrate.settings import KEYS
from qkdrate.table.columns import format_cell

# These keys have no option of their name. Each has its group, its meaning and its form.
FILE_ONLY_KEYS = {
    "signals": (
        PROTOCOL,
        "Alice's signals in a custom protocol",
        "a list, each with name, state or matrix, test, generation, announce and key",
    ),
    "measurements": (
        PROTOCOL,
        "Bob's measurements in a custom protocol",
        "a list, each with name, probability and outcomes; an outcome has name, state or matrix, "
        "weight, efficiency and announce",
    ),
    "keep": (
        PROTOCOL,
        "Announcements that make key in a custom protocol",
        "a list of pairs of Alice's and Bob's, such as [[Z, Z]]",
    ),
    "variables": (
        PROTOCOL,
        "Your own names for use in expressions",
        "a mapping from names to numbers, lists or ranges; --set NAME=VALUES overrides one",
    ),
    "kraus": (CHANNEL, "Kraus operators of the channel", "a list of matrices"),
}


def all_keys() -> dict[str, str]:
    """The group of every key that a config may hold."""
    groups = {name: key.group for name, key in KEYS.items()}
    return groups | {name: group for name, (group, _, _) in FILE_ONLY_KEYS.items()}


def meaning(name: str) -> str:
    """What a key stands for, with its unit."""
    if name in FILE_ONLY_KEYS:
        return FILE_ONLY_KEYS[name][1]
    key = KEYS[name]
    return f"{key.meaning}{key.unit and ' in '}{key.unit}"


def allowed(name: str) -> str:
    """The values that a key takes."""
    return FILE_ONLY_KEYS[name][2] if name in FILE_ONLY_KEYS else KEYS[name].kind.allowed


def default(name: str) -> str:
    """A key's default, as it would be typed."""
    if name in FILE_ONLY_KEYS:
        return "none"
    value = KEYS[name].default
    if isinstance(value, int | float) and not isinstance(value, bool):
        return short_number(value)
    return format_cell(value).replace(" ", ",") or KEYS[name].unset or "required"


def description(name: str) -> str:
    """A few sentences, for the help and for editors."""
    text = f"{meaning(name)}: {allowed(name)}."
    if name in FILE_ONLY_KEYS or name == "protocol":
        return text
    key = KEYS[name]
    if key.scope is not EVERYWHERE and key.scope.selector != "analysis":
        text += f" Needs {key.scope.needs}."
    return f"{text}{key.hint and ' '}{key.hint} Default: {default(name)}."


def facts(name: str) -> dict[str, str]:
    """All that is known of a key, by titles."""
    known = {"allowed": allowed(name), "default": default(name)}
    is_of_channel = KEYS[name].channel if name in KEYS else name not in CUSTOM_KEYS
    known["file"] = "the channel's or the protocol's" if is_of_channel else "the protocol's"
    if name in FILE_ONLY_KEYS:
        return known
    key = KEYS[name]
    rivals = [n for names in ALTERNATIVES.values() if name in names for n in names if n != name]
    known |= {
        "option": option_of(name),
        "units": ", ".join(key.units),
        "search": key.searched and f"{key.searched} finds the value that gives the most key",
        "needs": "" if key.scope is EVERYWHERE else key.scope.needs,
        "in place of": ", ".join(rivals),
        "note": key.hint,
    }
    return {title: text for title, text in known.items() if text}
