"""Reading YAML into text, lists and mappings, within limits.

Only the parser's events are used. No scalar is typed here, so `1e-8`, `0:40:2` and `no` stay as
written, and no tag can construct anything.
"""

import re
from collections.abc import Iterator
from os import PathLike
from typing import Any, NamedTuple

import yaml

from qkdrate.errors import InputError
from qkdrate.inputs.text import MEGABYTE, decode, read_bytes, warn_of_guessed_names
from qkdrate.schema.spelling import canonical, quoted

MAX_BYTES = MEGABYTE // 4
MAX_DEPTH = 12
MAX_VALUES = 20_000
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")}
# Word processors and web pages put these in place of spaces, minus signs and quotes.
_TYPOGRAPHY = str.maketrans("\xa0\u202f–−“”‘’", "  --\"\"''", "\u200b\ufeff")
_MERGE = "<<"
VARIABLES = "variables"
_WITH_OWN_NAMES = ("announce", VARIABLES)  # the keys of their mappings stay as written


class Item(NamedTuple):
    """The value of a mapping's key, and the key's line.

    `texts` is how it was typed: a scalar, the scalars of a list, or a whole list in brackets. Only
    that shows whether [0,5, 0,1] holds decimal commas.
    """

    value: Any
    line: int
    texts: tuple[str, ...] = ()


def texts_of(value: object) -> tuple[str, ...]:
    """The value if it is text, or the texts in it if it is a list."""
    entries = value if isinstance(value, list | tuple) else [value]
    return tuple(entry for entry in entries if isinstance(entry, str))


def read_document(path: str | PathLike[str]) -> dict[str, Item]:
    """The top-level mapping of a YAML file, by canonical key."""
    data = read_bytes(path, MAX_BYTES)
    text = decode(path, data).translate(_TYPOGRAPHY)
    text = re.sub(r"[\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", text)  # from a legacy code page
    # The parser accepts tabs in few places, but only those that indent are ambiguous.
    lines = [_without_inner_tabs(line) for line in text.split("\n")]
    try:
        builder = _Builder("\n".join(lines))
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

    def __init__(self, text: str) -> None:
        self.scalars: list[str] = []
        self._text = text
        self._events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self._bracketed: dict[int, str] = {}  # the text of each list in brackets, by its id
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

    def _value(self, event: Any, depth: int, as_written: bool = False) -> Any:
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
            self._bracketed[id(value)] = self._text_in_brackets(event, entry)
        else:
            value = {
                name: item.value for name, item in self._mapping(depth + 1, as_written).items()
            }
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _text_in_brackets(self, start: Any, end: Any) -> str:
        """A list as it was typed, or nothing if it has no brackets or holds more than values."""
        text = self._text[start.end_mark.index - 1 : end.end_mark.index]
        is_plain = start.flow_style and not re.search(r"[#&!'\"]|[\[,]\s*\*", text)
        return " ".join(text.split()) if is_plain else ""

    def _mapping(self, depth: int, as_written: bool = False) -> dict[str, Item]:
        merged: dict[str, Item] = {}
        items: dict[str, Item] = {}
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            line = self._line
            written = self._value(event, depth)
            if not isinstance(written, str):
                raise _RefusalError(line, "a key must be a name")
            name = written if as_written else canonical(written) or written
            value = self._value(self._next(), depth, as_written or name in _WITH_OWN_NAMES)
            if name == _MERGE:
                merged |= self._merged(value, line)
            elif name in items:
                first = items[name].line
                raise _RefusalError(line, f"duplicate key {quoted(name)}, first on line {first}")
            else:
                items[name] = self._item(value, line)
        return merged | items

    def _merged(self, value: Any, line: int) -> dict[str, Item]:
        """As YAML defines it, the first mapping of a list wins over those after it."""
        items: dict[str, Item] = {}
        for mapping in value if isinstance(value, list) else [value]:
            if not isinstance(mapping, dict):
                raise _RefusalError(line, f"{_MERGE} needs a mapping, or a list of mappings")
            for name, entry in mapping.items():
                items.setdefault(name, self._item(entry, line))
        return items

    def _item(self, value: Any, line: int) -> Item:
        if isinstance(value, list) and (text := self._bracketed[id(value)]):
            return Item(value, line, (text,))
        entries = value if isinstance(value, list) else []
        inner = (self._bracketed[id(entry)] for entry in entries if isinstance(entry, list))
        return Item(value, line, (*texts_of(value), *filter(None, inner)))

    def _add(self, values: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            raise _RefusalError(
                self._line, f"exceeds the limit of {MAX_VALUES} values, with aliases expanded"
            )
