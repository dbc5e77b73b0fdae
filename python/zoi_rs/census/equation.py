"""Work out a user's volume equation. It is read as arithmetic and never run as code."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.errors import InputError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS = {"exp": np.exp, "ln": np.log, "log10": np.log10, "sqrt": np.sqrt}
_HELP = (
    "Use d (cm), h (m), pi, numbers with a decimal point, + - * / ^, brackets and "
    f"{', '.join(_FUNCTIONS)}, as in '0.04 * d^2 * h'."
)


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.Name(id="h"):
            raise InputError("The volume equation uses h. Name the column of heights as height.")
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(operand, names))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, names), _value(right, names))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, names))
    raise InputError(f"The volume equation cannot hold '{ast.unparse(node)}'. {_HELP}")


def evaluate(equation: str, diameter: Floats, height: Floats | None) -> Any:
    names: dict[str, Any] = {"d": diameter, "pi": np.pi}
    if height is not None:
        names["h"] = height
    try:
        # As an operator of Python, ^ would bind more weakly than + and *.
        return _value(ast.parse(equation.strip().replace("^", "**"), mode="eval").body, names)
    except InputError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise InputError(f"Cannot read the volume equation {equation[:80]!r}. {_HELP}") from None
