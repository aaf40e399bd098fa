"""Following a number through variables, calls and arithmetic, to what the program does with it."""

import re
from enum import Enum, auto

from tree_sitter import Node

from pdgrade._tuning.constants.kinds import Kinds, steps_of
from pdgrade._tuning.constants.syntax import (
    ancestors,
    bare,
    callee_of,
    function_of,
    is_cast,
    name_of,
    operator_of,
    part,
    text_of,
)
from pdgrade._tuning.constants.variables import Code, Variable


class Use(Enum):
    TAG = auto()  # it is matched exactly, or it sizes or indexes something
    SENTINEL = auto()  # it stands in a variable until the real value comes
    TIME_LIMIT = auto()
    RULE = auto()  # it decides whether a solution is legal
    BOUND = auto()  # it bounds a share of a total, or a quotient
    START = auto()
    ACCEPTANCE = auto()  # the probability whose logarithm sets the temperature
    SCHEDULE = auto()  # a term of a temperature that is computed from the step's number
    COOLING = auto()
    END = auto()
    REJECTS = auto()  # the share of rejected or accepted moves is compared with it
    MOVES = auto()
    WEIGHT = auto()
    RATE = auto()  # a variable is multiplied by it, perhaps again and again
    SHARE = auto()  # one minus it is used too
    PROBABILITY = auto()


class Path(Enum):
    """How the expression at hand depends on the number."""

    SAME = auto()
    FACTOR = auto()
    LOGARITHM = auto()
    TERM = auto()


_ORDER = ("<", ">", "<=", ">=")
_LOOPS = ("for_statement", "while_statement", "do_statement")
_SIZES = (
    "array_declarator",
    "template_argument_list",
    "case_statement",
    "enumerator",
    "bitfield_clause",
    "new_declarator",
)
_ALLOCATIONS = ("malloc", "calloc", "realloc", "memset", "vector", "resize", "assign")
_EXTREME = re.compile(r"=\s*(std::)?f?m(in|ax)\b")
_CLAMP = re.compile(r"[(,]\s*[\d.]\w*\.?\w*\s*[,)]")
_MATHS = re.compile(r"f?(min|max|abs)|ceil|floor|round")
_WAITS = re.compile(r"\w*(seconds|minutes)|alarm|u?sleep\w*|\w*timer|duration", re.IGNORECASE)
_COST = re.compile(r"cost|penal|score|energy|fitness|objective|eval", re.IGNORECASE)
_TERM_OF_COST = re.compile(r"cost|penal|hpwl|wire_?l", re.IGNORECASE)
_CHECKS = re.compile(r"balanc|legal|valid|feasib|constrain", re.IGNORECASE)
_ACCEPTED = re.compile(r"rej|accept", re.IGNORECASE)
_MAX_STEPS = 2000


class Uses:
    """The uses of one number, and the variables that hold it on the way, the first first."""

    def __init__(self, code: Code, kinds: Kinds, number: Node) -> None:
        self.found: set[Use] = set()
        self.holders: list[Variable] = []
        self._code = code
        self._kinds = kinds
        self._seen: set[tuple[int, Path]] = set()
        self._waiting = [(number, Path.SAME)]
        while self._waiting and len(self._seen) < _MAX_STEPS:
            node, path = self._waiting.pop(0)
            if (node.id, path) not in self._seen:
                self._seen.add((node.id, path))
                self._follow(node, path)

    def _follow(self, node: Node, path: Path) -> None:
        parent = node.parent
        if not parent:
            return
        for variable in self._code.holders(node):
            self._stored(node, path, variable)
        is_branch = parent.type == "conditional_expression" and node != part(parent, "condition")
        if is_cast(parent) or is_branch or (parent.type == "unary_expression" and operator_of(parent) != "!"):
            self._waiting.append((parent, path))
        elif node == part(parent, "function"):
            self._waiting.append((parent, path))  # a macro with arguments
        elif parent.type == "binary_expression":
            self._operand(node, path, parent)
        elif parent.type == "assignment_expression" and node == part(parent, "right"):
            self._assigned(path, parent)
        elif parent.type in ("argument_list", "initializer_list"):
            self._passed(path, parent)
        elif parent.type == "return_statement":
            self._returned(path, name_of(function_of(parent)))
        elif parent.type in _SIZES or (path is Path.SAME and _selects(parent)):
            self.found.add(Use.TAG)

    def _stored(self, value: Node, path: Path, variable: Variable) -> None:
        is_temperature = variable in self._kinds.temperatures
        if not is_temperature and self._is_overwritten(variable, value):
            if path is Path.SAME:
                self.found.add(Use.SENTINEL)
            self._note_weight(path, variable.name)
            return
        if path is Path.SAME and variable not in self.holders:
            self.holders.append(variable)
        if is_temperature:
            self._note_temperature(value, path)
        elif steps_of(variable):
            counts_down = all(re.search(r"--|-=?\s*1$", text_of(step)) for step in steps_of(variable))
            if counts_down and path is not Path.TERM:
                self.found.add(Use.MOVES)
            elif path is Path.SAME and self.holders == [variable]:
                self.found.add(Use.SENTINEL)
        elif not self._note_weight(path, variable.name):
            self._waiting += [(read, path) for read in variable.reads]

    def _is_overwritten(self, variable: Variable, value: Node) -> bool:
        """Whether a variable also gets values that the program computes, as the best cost so far does."""
        others = [each for each in variable.values if each != value]
        updates = map(text_of, variable.updates)
        is_extreme = any(_EXTREME.search(each) and not _CLAMP.search(each) for each in updates)
        return is_extreme or (self._is_constant(value) and not all(map(self._is_constant, others)))

    def _is_constant(self, value: Node, depth: int = 3) -> bool:
        for variable in (each for each in self._code.variables_in(value) if each.name != "static_cast"):
            sources = variable.values + variable.arguments
            if variable.updates or not (sources and depth):
                return False
            if not all(self._is_constant(source, depth - 1) for source in sources):
                return False
        return True

    def _note_temperature(self, value: Node, path: Path) -> None:
        if path is Path.LOGARITHM:
            self.found.add(Use.ACCEPTANCE)
        elif any(map(steps_of, self._code.variables_in(value))) and path is Path.FACTOR:
            self.found.add(Use.SCHEDULE)
        elif path is not Path.TERM:
            self.found.add(Use.START)

    def _note_weight(self, path: Path, name: str) -> bool:
        is_weight = path is Path.FACTOR and bool(_COST.search(name))
        if is_weight:
            self.found.add(Use.WEIGHT)
        return is_weight

    def _operand(self, node: Node, path: Path, operation: Node) -> None:
        operator = operator_of(operation)
        left = part(operation, "left")
        other = part(operation, "right") if node == left else left
        if not other:
            return
        if operator == "*" and path in (Path.SAME, Path.FACTOR) and _TERM_OF_COST.search(text_of(other)):
            self.found.add(Use.WEIGHT)
        if operator in ("*", "/"):
            self._waiting.append((operation, Path.FACTOR if path is Path.SAME else path))
        elif operator == "-" and path is Path.SAME and re.fullmatch(r"1(\.0*)?f?", text_of(left)):
            if other == left:
                self.found.add(Use.SHARE)
                self._waiting.append((operation, Path.FACTOR))
        elif operator in ("+", "-"):
            self._waiting.append((operation, Path.TERM if path is Path.SAME else path))
        elif operator in _ORDER or self._ends_a_count(operator, other, operation):
            self._compared(path, other, operation)
        elif operator in ("==", "!=", "%", "&", "|", "^") and path is Path.SAME:
            self.found.add(Use.TAG)

    def _ends_a_count(self, operator: str, other: Node, comparison: Node) -> bool:
        """`i == LIMIT` ends a loop, but `i == 7` more likely picks one of its rounds."""
        return operator in ("==", "!=") and bool(self.holders and self._counter_in(other, comparison))

    def _compared(self, path: Path, other: Node, comparison: Node) -> None:
        counter = self._counter_in(other, comparison)
        if not (counter and _is_loop_condition(comparison)):
            self._note_rule(path, other, comparison)
        if counter:
            if any(map(_is_in_an_index, counter.reads)):
                if path is Path.SAME:
                    self.found.add(Use.TAG)
            elif path is not Path.TERM:
                self.found.add(Use.MOVES)
        elif self._kinds.is_temperature(other):
            if path is not Path.TERM:
                self.found.add(Use.END)
        elif "/" in text_of(other) and _ACCEPTED.search(text_of(other)):
            if path is Path.SAME:
                self.found.add(Use.REJECTS)
        elif self._kinds.is_random(other):
            if path is not Path.TERM:
                self.found.add(Use.PROBABILITY)
        elif self._kinds.is_time(other):
            self.found.add(Use.TIME_LIMIT)

    def _note_rule(self, path: Path, other: Node, comparison: Node) -> None:
        variable = self._code.variable(other)
        is_quotient = any("/" in text_of(each) for each in [other, *(variable.values if variable else ())])
        if path is Path.FACTOR or (path is Path.SAME and is_quotient):
            self.found.add(Use.BOUND)
        if _CHECKS.search(name_of(function_of(comparison))) and (self.holders or path is Path.SAME):
            self.found.add(Use.RULE)

    def _counter_in(self, other: Node, comparison: Node) -> Variable | None:
        """Return the counter of a loop that is compared here. A count of the case's blocks is none."""
        other = bare(other)
        counter = self._code.variable(part(other, "argument") if other.type == "update_expression" else other)
        steps = steps_of(counter) if counter else []
        loops = {each.id for each in ancestors(comparison) if each.type in _LOOPS}
        return counter if any(each.id in loops for step in steps for each in ancestors(step)) else None

    def _assigned(self, path: Path, assignment: Node) -> None:
        variable = self._code.variable(part(assignment, "left"))
        if not variable or assignment not in variable.updates:
            return
        operator = operator_of(assignment)
        is_factor = path is Path.FACTOR or (path is Path.SAME and operator in ("*=", "/="))
        if variable in self._kinds.temperatures:
            self.found.add(Use.COOLING if is_factor else Use.SCHEDULE)
        elif path is not Path.TERM:
            self._note_weight(Path.FACTOR, variable.name)
        if path is Path.SAME and is_factor:
            self.found.add(Use.RATE)

    def _passed(self, path: Path, arguments: Node) -> None:
        callee = callee_of(arguments)
        call = arguments.parent
        assert call
        if is_cast(call) or call.type == "argument_list":
            self._waiting.append((call if is_cast(call) else arguments, path))
        elif _MATHS.fullmatch(callee):
            self._waiting.append((call, Path.TERM if path is Path.SAME and not self.holders else path))
        elif callee in ("log", "logf") and path is Path.SAME:
            self._waiting.append((call, Path.LOGARITHM))
        elif callee == "sqrt":
            self.found.add(Use.RULE)  # the side of an outline or of a soft block
        elif callee in _ALLOCATIONS and path is not Path.TERM:
            self.found.add(Use.TAG)
        elif _WAITS.fullmatch(callee):
            self.found.add(Use.TIME_LIMIT)
        elif callee in ("discrete_distribution", "bernoulli_distribution"):
            self.found.add(Use.PROBABILITY)

    def _returned(self, path: Path, function: str) -> None:
        if not self._note_weight(path, function) and path is Path.SAME and self.holders:
            self._waiting += [(call, path) for call in self._code.calls.get(function, [])]


def _is_loop_condition(comparison: Node) -> bool:
    wrappers = ("binary_expression", "parenthesized_expression", "condition_clause")
    return next(each for each in ancestors(comparison) if each.type not in wrappers).type in _LOOPS


def _selects(parent: Node) -> bool:
    """Whether the value in this node picks an element or a case."""
    is_switch = (
        parent.type == "condition_clause" and parent.parent and parent.parent.type == "switch_statement"
    )
    return bool(is_switch) or parent.type == "subscript_argument_list"


def _is_in_an_index(node: Node) -> bool:
    for parent in ancestors(node):
        if parent.type != "binary_expression" or operator_of(parent) not in "+-*":
            return _selects(parent)
    return False
