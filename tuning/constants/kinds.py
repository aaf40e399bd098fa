"""What an annealer's expressions stand for: a temperature, a random number, a time or a count."""

import re
from collections.abc import Iterator
from functools import cached_property

from tree_sitter import Node

from pdgrade._tuning.constants.syntax import arguments_of, bare, name_of, operator_of, part, text_of, walk
from pdgrade._tuning.constants.variables import Code, Variable

_TEMPERATURE = re.compile(r"_*(cur\w*|m_)?(t|te?mp|temper\w*)_?", re.IGNORECASE)
_RANDOM = re.compile(r"rand|rng|unif|^_*(dis|dist|distr\w*|gen|dice)_?\w?$|distribution", re.IGNORECASE)
_CLOCK = re.compile(
    r"^(clock|time|now|difftime|CLOCKS_PER_SEC|tv_sec|time_t|clock_t|\w*wtime|duration(_cast)?)$|elapse|seconds",
    re.IGNORECASE,
)
_ENTROPY = re.compile(r"^(random_device|rd|getpid)$")
_DEPTH = 3


class Kinds:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._origins: dict[int, set[str]] = {}

    @cached_property
    def temperatures(self) -> set[Variable]:
        """The divisors in Metropolis's exp(-delta / t), what is passed for them, and what is named so."""
        code = self._code
        found = {each for each in code.variables if each.updates and _is_named_temperature(each)}
        for call in (call for name in ("exp", "expf", "expl") for call in code.calls[name]):
            stored = [value for variable in code.variables_in(call) for value in variable.values]
            found.update(list(self._divisors([call])) or self._divisors(stored))
        for _ in range(_DEPTH):
            passed = [code.variable(argument) for each in found for argument in each.arguments]
            found.update(filter(None, passed))
        return found

    def _divisors(self, expressions: list[Node]) -> Iterator[Variable]:
        for node in (node for each in expressions for node in walk(each)):
            divisor = part(node, "right")
            if divisor and operator_of(node) == "/":
                yield from self._code.variables_in(divisor)

    def is_temperature(self, node: Node) -> bool:
        return self._code.variable(node) in self.temperatures

    def is_random(self, node: Node, depth: int = _DEPTH) -> bool:
        """Whether an expression is a scaled random number. Nearly all else merely depends on one."""
        node = bare(node)
        if node.type == "binary_expression":
            only_scales = operator_of(node) in "*/%" or text_of(part(node, "right")) == "1"
            return only_scales and any(self.is_random(operand, depth) for operand in arguments_of(node))
        variable = self._code.variable(part(node, "function") or node)
        sources: list[Node] = []
        if node.type == "call_expression":
            name = name_of(part(node, "function"))
            sources = self._code.returned.get(name, []) or (variable.values if variable else [])
            if any(map(_RANDOM.search, [name, *(variable.types if variable else ())])):
                return True
        elif variable and all(operator_of(each) in ("/=", "*=", "%=") for each in variable.updates):
            sources = [each for each in variable.values + variable.arguments if each.type != "number_literal"]
        return bool(depth and sources) and all(self.is_random(each, depth - 1) for each in sources)

    def is_time(self, node: Node) -> bool:
        return any(map(_CLOCK.search, self._origins_of(node)))

    def changes_by_itself(self, node: Node) -> bool:
        """Whether a seed comes from the clock or from a source of entropy."""
        return self.is_time(node) or any(map(_ENTROPY.search, self._origins_of(node)))

    def _origins_of(self, node: Node) -> set[str]:
        """Return the functions and the library's names that an expression's value is computed from."""
        if node.id not in self._origins:
            self._origins[node.id] = set(self._names_behind([node], _DEPTH))
        return self._origins[node.id]

    def _names_behind(self, expressions: list[Node], depth: int) -> Iterator[str]:
        earlier: dict[int, Node] = {}
        for node in (node for each in expressions for node in walk(each)):
            variable = self._code.variable(node) if node.type.endswith("identifier") else None
            if node.type == "call_expression":
                name = name_of(part(node, "function"))
                yield name
                earlier |= {each.id: each for each in self._code.returned.get(name, [])}
            elif node.type == "type_identifier":
                yield text_of(node)
            elif variable and variable.types:
                yield from (re.sub(r"<.*|\w*::", "", kind) for kind in variable.types)
                sources = [*variable.values, *variable.arguments, *variable.updates]
                earlier |= {each.id: each for each in sources}
            elif variable:
                yield variable.name
        if depth and earlier:
            yield from self._names_behind(list(earlier.values()), depth - 1)


def _is_named_temperature(variable: Variable) -> bool:
    is_scaled = any(re.search(r"[*/(]", text_of(each)) for each in variable.updates)
    return is_scaled and bool(_TEMPERATURE.fullmatch(variable.name))


def steps_of(variable: Variable) -> list[Node]:
    """Return the places where a variable counts up or down by one."""
    return [
        each
        for each in variable.updates
        if each.type == "update_expression" or re.search(r"[+-]=?\s*1$", text_of(each))
    ]
