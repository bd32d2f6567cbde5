"""Reading YAML into text, lists and mappings, within limits.

Only the parser's events are used. No scalar is typed here, so `1e-8`, `0:40:2` and `no` stay as
written, and no tag can construct anything.
"""

import re
from collections.abc import Iterator
from os import PathLike
from typing import Any, NamedTuple

import yaml

from qkdrate.config.spelling import canonical, quoted
from qkdrate.errors import InputError
from qkdrate.inputs.text import MEGABYTE, decode, read_bytes, warn_of_guessed_names

MAX_BYTES = MEGABYTE // 4
MAX_DEPTH = 12
MAX_VALUES = 20_000
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")}
# Word processors and web pages put these in place of spaces, minus signs and quotes.
_TYPOGRAPHY = str.maketrans("\xa0\u202f–−“”‘’", "  --\"\"''", "\u200b\ufeff")
_MERGE = "<<"


class Item(NamedTuple):
    """The value of a mapping's key, and the key's line."""

    value: Any
    line: int


def read_document(path: str | PathLike[str]) -> dict[str, Item]:
    """The top-level mapping of a YAML file, by canonical key."""
    data = read_bytes(path, MAX_BYTES)
    text = decode(path, data).translate(_TYPOGRAPHY)
    text = re.sub(r"[\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", text)  # from a legacy code page
    # The parser accepts tabs in few places, but only those that indent are ambiguous.
    lines = [_without_inner_tabs(line) for line in text.split("\n")]
    try:
        builder = _Builder(yaml.parse("\n".join(lines), Loader=yaml.SafeLoader))
        items = builder.document()
        warn_of_guessed_names(path, data, builder.scalars)
        return items
    except _RefusalError as error:
        line, problem = error.args
    except yaml.MarkedYAMLError as error:
        line, problem = _explain(error, lines)
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path}: is not a text file: {error.reason}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{path}: is not valid YAML: an escape or a directive is wrong") from None
    raise InputError(f"{path}, line {line}: {problem}")


def _without_inner_tabs(line: str) -> str:
    content = line.lstrip(" \t")
    if not content or content.startswith("#"):
        return line.replace("\t", " ")
    return line.removesuffix(content) + content.replace("\t", " ")


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if re.match(r" *\t", lines[index]):
        return index + 1, "is indented with a tab; YAML needs spaces"
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return index + 1, f"is not valid YAML: {error.problem}{context}"


class _RefusalError(Exception):
    """Carries a line and a problem."""


class _Builder:
    """Builds values from events. It counts each alias at the size of what it stands for."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.scalars: list[str] = []
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0
        self._line = 1

    def document(self) -> dict[str, Item]:
        items: dict[str, Item] = {}
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.MappingStartEvent) and not items:
                items = self._mapping(1)
            elif isinstance(event, yaml.MappingStartEvent):
                raise _RefusalError(self._line, "a second document starts here; keep one to a file")
            elif isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                raise _RefusalError(self._line, "expected lines of the form key: value")
        return items

    def _next(self) -> Any:
        event = next(self._events)
        self._line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in (None, *_PLAIN_TAGS):
            raise _RefusalError(self._line, f"the tag {quoted(event.tag)} is not supported")
        return event

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise _RefusalError(self._line, f"is nested deeper than the limit of {MAX_DEPTH}")
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _RefusalError(self._line, f"no anchor {quoted(event.anchor)} ends before it")
            value, size = self._anchors[str(event.anchor)]
            self._add(size)
            return value
        self._add(1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
            self.scalars.append(value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(entry := self._next(), yaml.SequenceEndEvent):
                value.append(self._value(entry, depth + 1))
        else:
            value = {name: item.value for name, item in self._mapping(depth + 1).items()}
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, depth: int) -> dict[str, Item]:
        merged: dict[str, Item] = {}
        items: dict[str, Item] = {}
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            line = self._line
            written, value = self._value(event, depth), self._value(self._next(), depth)
            if not isinstance(written, str):
                raise _RefusalError(line, "a key must be a name")
            name = canonical(written) or written
            if name == _MERGE and isinstance(value, dict):
                merged |= {key: Item(entry, line) for key, entry in value.items()}
            elif name in items:
                first = items[name].line
                raise _RefusalError(line, f"duplicate key {quoted(name)}, first on line {first}")
            else:
                items[name] = Item(value, line)
        return merged | items

    def _add(self, values: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            raise _RefusalError(
                self._line, f"exceeds the limit of {MAX_VALUES} values, with aliases expanded"
            )
