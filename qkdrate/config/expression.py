"""Numbers as physicists write them: `1/sqrt(2)`, `0.5j`, `cos(pi/8)`, `exp(2j*pi/3)`.

The text is parsed into a syntax tree and only the nodes listed here are interpreted.
"""

import ast
import cmath
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from qkdrate.errors import InputError

MAX_LENGTH = 200
MAX_MAGNITUDE = 1e30
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
# Python's parser warns of escapes in strings and of a keyword that touches a number, as in `1if`.
# They are refused first, because warnings can only be silenced for all threads at once.
_DRAWS_A_WARNING = re.compile(r"['\"]|\d\w*\.?j?(and|else|for|i[fns]|not|or)")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: lambda value: value,
    ast.USub: lambda value: 0 - value,  # -1 must not become -1-0j, whose root is -i
}


def evaluate(
    text: str,
    variables: Mapping[str, Any] | None = None,
    library: Any = cmath,
    number: Callable[[str], Any] = float,
) -> Any:
    """The value of `text`, with the functions of `library` and literals read by `number`."""
    names = {"pi": library.pi, "i": 1j, "j": 1j, **(variables or {})}

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as literal) if not isinstance(literal, bool):
                result = number(repr(literal))
            case ast.Constant(value=complex() as literal):
                result = number(repr(literal.imag)) * 1j
            case ast.Name(id=name) if name in names:
                result = names[name] * number("1")
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                result = _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                result = _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in FUNCTIONS:
                result = getattr(library, name)(value(inner))
            case _:
                raise InputError(
                    f"{text!r} is not a number: use digits, + - * / ^, brackets, "
                    f"{', '.join(names)} and the functions {', '.join(FUNCTIONS)}"
                )
        if not abs(result) <= MAX_MAGNITUDE:
            raise OverflowError
        return result

    try:
        return value(_parse(text))
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(f"{text!r} has no finite value below {MAX_MAGNITUDE:g}") from None


@lru_cache(maxsize=4096)
def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a number may have at most {MAX_LENGTH} characters: {text[:30]!r}...")
    source = text.strip().lower().replace("^", "**").replace("\N{MINUS SIGN}", "-")
    source = re.sub(r"(?<=[\d.])i\b", "j", source.replace("\N{GREEK SMALL LETTER PI}", "pi"))
    try:
        if _DRAWS_A_WARNING.search(source):
            raise SyntaxError
        return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise InputError(f"{text!r} is not a number such as 0.5, 1/sqrt(2) or 0.5j") from None
