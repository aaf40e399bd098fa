"""The TA's formulas: arithmetic over named numbers, and nothing else."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache

from simpleeval import DEFAULT_OPERATORS, InvalidExpression, SimpleEval

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import shown

MAX_LENGTH = 600
MAX_DEPTH = 60
_EXAMPLE = "0.8 if memory_mb <= 500 and seconds < 60 else 0"
RUN_NAMES = ("objective", "seconds", "cpu_seconds", "memory_mb")
CASE_NAMES = ("baseline", "reference", "time_limit")
SCALE_NAMES = ("best", "worst", "median", "fastest", "legal_count", "class_size")


def _as_on_paper(value: float) -> float:
    """Drop the error of binary fractions before a step that it could tip: 1.15 * 100 is just below 115."""
    return float(f"{value:.13g}")


def _floor(value: float) -> float:
    return float(math.floor(_as_on_paper(value)))


def _round(value: float, digits: float = 0) -> float:
    """Halves go up, where Python would take 86.5 down."""
    scale = math.pow(10, digits)
    return _floor(value * scale + 0.5) / scale


def _comparing(compare: Callable[[float, float], bool]) -> Callable[[float, float], bool]:
    return lambda left, right: compare(_as_on_paper(left), _as_on_paper(right))


# Each with the least and the most arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., float], int, int]] = {
    "min": (min, 2, MAX_LENGTH),
    "max": (max, 2, MAX_LENGTH),
    "abs": (abs, 1, 1),
    "log": (math.log, 1, 2),
    "sqrt": (math.sqrt, 1, 1),
    "floor": (_floor, 1, 1),
    "ceil": (lambda value: -_floor(-value), 1, 1),
    "round": (_round, 1, 2),
}
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_SYNTAX = (
    *(ast.Name, ast.Load, ast.Constant, ast.Call, ast.IfExp, ast.UnaryOp, ast.UAdd, ast.USub, ast.Not),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow),
    *(ast.BoolOp, ast.And, ast.Or, ast.Compare, *_COMPARISONS),
)
_OPERATORS = {
    **DEFAULT_OPERATORS,
    **{kind: _comparing(DEFAULT_OPERATORS[kind]) for kind in _COMPARISONS},
    ast.Pow: math.pow,  # a float overflows at once, where an integer would grow without end
    ast.Mult: operator.mul,
    ast.Add: operator.add,
    ast.FloorDiv: lambda left, right: _floor(left / right),
}


class FormulaFailed(Exception):
    """A formula has no value for these numbers."""


class Formula:
    """A checked formula. Each rank(...) in it is a name like any other, whose value the caller gives."""

    def __init__(self, text: str) -> None:
        """Raises InputError if the text is no formula."""
        self.text = " ".join(re.sub("#.*", "", text).split())
        self.ranks: dict[str, list[Formula]] = {}  # the arguments of each, by its name
        self._places: list[tuple[int, int, str]] = []  # of each name, in the bytes of the text
        tree = _parse(self.text)
        self._check(tree, 0)
        self._tree = _RanksAsNames().visit(tree)

    @property
    def own_names(self) -> set[str]:
        """The names that need a value."""
        return {name for _, _, name in self._places}

    @property
    def names(self) -> set[str]:
        """The names that the TA wrote, also within a rank."""
        return (self.own_names - self.ranks.keys()).union(
            *(key.names for keys in self.ranks.values() for key in keys)
        )

    def require_names(self, known: Collection[str], *, in_rank: Collection[str] = ()) -> None:
        """Raise InputError for a name that is not known. Without `in_rank`, nothing can be ranked."""
        if self.ranks and not in_rank:
            raise InputError("rank() is only for earn, and not within another rank()")
        for name in sorted(self.own_names - self.ranks.keys() - set(known)):
            raise InputError(unknown("name", name, list(known)))
        for keys in self.ranks.values():
            for key in keys:
                key.require_names(in_rank)

    def value(self, numbers: Mapping[str, float]) -> float:
        """Raises FormulaFailed, with the cause."""
        functions = {name: function for name, (function, _, _) in _FUNCTIONS.items()}
        try:
            value = float(SimpleEval(_OPERATORS, functions, numbers).eval(self.text, self._tree))
        except ZeroDivisionError as error:
            raise FormulaFailed("it divides by zero") from error
        except OverflowError as error:
            raise FormulaFailed("a number is too large") from error
        except ValueError as error:
            raise FormulaFailed("it takes the logarithm or a power of a number that has none") from error
        except InvalidExpression as error:
            missing = sorted(self.own_names - numbers.keys())
            raise FormulaFailed(f"{' and '.join(missing)} has no value") from error
        if not math.isfinite(value):
            raise FormulaFailed("a number is too large")
        return value + 0  # and never -0.0

    def with_numbers(self, numbers: Mapping[str, float]) -> str:
        """Return the text with these numbers in place of their names."""
        text = self.text.encode()
        for start, end, name in sorted(self._places, reverse=True):
            if name in numbers:
                written = number_text(numbers[name])
                text = text[:start] + (f"({written})" if numbers[name] < 0 else written).encode() + text[end:]
        return text.decode()

    def _check(self, node: ast.AST, depth: int) -> None:
        """Note the names and ranks below a node. Raises InputError for anything but arithmetic."""
        if depth > MAX_DEPTH:
            raise InputError(f"a formula may nest {MAX_DEPTH} operations at most")
        if isinstance(node, ast.BitXor):
            raise InputError("write a power with **, and not with ^")
        is_text = isinstance(node, ast.Constant) and type(node.value) not in (int, float)
        if is_text or not isinstance(node, _SYNTAX):
            raise InputError(
                f"a formula can only compute with numbers, so {self._quoted(node)} is not allowed"
            )
        children: Iterable[ast.AST] = ast.iter_child_nodes(node)
        if isinstance(node, ast.Name):
            self._note_name(node, node.id)
        elif isinstance(node, ast.Call) and self._function(node) == "rank":
            self.ranks[ast.unparse(node)] = [Formula(ast.unparse(argument)) for argument in node.args]
            self._note_name(node, ast.unparse(node))
            children = ()
        elif isinstance(node, ast.Call):
            children = node.args
        for child in children:
            self._check(child, depth + 1)

    def _function(self, call: ast.Call) -> str:
        name = ast.unparse(call.func)
        if name not in (*_FUNCTIONS, "rank"):
            raise InputError(unknown("function", shown(name), [*_FUNCTIONS, "rank"]))
        _, least, most = _FUNCTIONS.get(name, (None, 1, MAX_LENGTH))
        if call.keywords or not least <= len(call.args) <= most:
            raise InputError(f"{self._quoted(call)} has the wrong number of arguments")
        return name

    def _note_name(self, node: ast.expr, name: str) -> None:
        self._places.append((node.col_offset, node.end_col_offset or 0, name))

    def _quoted(self, node: ast.AST) -> str:
        return repr(shown(ast.get_source_segment(self.text, node) or self.text))


@cache
def formula(text: str) -> Formula:
    return Formula(text)


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula may have {MAX_LENGTH} characters at most")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        cause = getattr(error, "msg", error)
        raise InputError(f"{shown(text)!r} is not a formula: {cause}. Write it like {_EXAMPLE}") from error


class _RanksAsNames(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) == "rank":
            return ast.Name(ast.unparse(node), ast.Load())
        return self.generic_visit(node)


def name_in_formulas(figure: str) -> str:
    """Return the name of a figure such as "longest net" as a formula writes it."""
    return re.sub(r"\W", "_", figure)


def number_text(value: float) -> str:
    """Write a number with all its digits, so that a student who computes with it gets the same."""
    return f"{value:.15g}"
