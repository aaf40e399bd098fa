"""A program's variables, with what is stored in each and where it is read.

Local variables are told apart by their scopes. Members, globals, macros and functions go by name alone.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tree_sitter import Node

from pdgrade._tuning.constants.syntax import (
    MACRO,
    ancestors,
    arguments_of,
    bare,
    callee_of,
    engines_in,
    function_of,
    name_node,
    name_of,
    operator_of,
    parse,
    part,
    text_of,
    walk,
)

_SCOPES = (
    "compound_statement",
    "for_statement",
    "for_range_loop",
    "function_definition",
    "lambda_expression",
)
_PARAMETERS = ("parameter_declaration", "optional_parameter_declaration")
_DECLARATIONS = ("declaration", "field_declaration", "for_range_loop", *_PARAMETERS)
_NAMES = ("identifier", "field_identifier")
_LISTS = ("argument_list", "initializer_list")
_NUMBER_TYPE = re.compile(
    rf"\b(double|float|u?int\w*|long|short|unsigned|size_t|u?ll|LL|auto|{MACRO})\b(?![>,])|^$"
)
_GLOBAL = 0
_MOST_DEFAULTS = 12  # of arguments that a call leaves out


class _Position(NamedTuple):
    """Of a parameter. Overloads are told apart by their numbers of parameters."""

    function: str
    parameters: int
    place: int


@dataclass(eq=False)
class Variable:
    name: str
    types: set[str] = field(default_factory=set)
    reads: list[Node] = field(default_factory=list)
    values: list[Node] = field(default_factory=list)  # that are assigned to it
    arguments: list[Node] = field(default_factory=list)  # that are passed for it, if it is a parameter
    updates: list[Node] = field(default_factory=list)  # such as n++, t *= r and t = r * t

    @property
    def is_real(self) -> bool:
        return bool(self.types) and all(re.search(r"\b(double|float)$", kind) for kind in self.types)

    @property
    def is_number(self) -> bool:
        return all(_NUMBER_TYPE.search(kind) for kind in self.types)


class Code:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.engines = engines_in(sources.values())
        self.nodes = {path: list(walk(parse(source, self.engines))) for path, source in sources.items()}
        self.calls: dict[str, list[Node]] = defaultdict(list)
        self.returned: dict[str, list[Node]] = defaultdict(list)
        self._variables: dict[tuple[int, str], Variable] = {}
        self._parameters: dict[_Position, list[Variable]] = defaultdict(list)
        self._holders: dict[int, list[Variable]] = defaultdict(list)
        self._fields: dict[str, list[Variable]] = defaultdict(list)  # of each struct, in order
        self._written: set[int] = set()
        for node in self.all(*_DECLARATIONS):
            self._declare(node)
        for node in self.all(*_DECLARATIONS):
            self._initialise(node)
        for node in self.all("assignment_expression", "update_expression", "field_initializer"):
            self._assign(node)
        for node in self.all(*_LISTS):
            self._pass(node)
        for node in self.all("call_expression"):
            self.calls[name_of(part(node, "function"))].append(node)
        for node in self.all("return_statement"):
            self.returned[name_of(function_of(node))] += arguments_of(node)
        for node in self.all(*_NAMES):
            if node.id not in self._written:
                self._named(node).reads.append(_whole_name(node))
        # The grammar takes a name among a template's arguments for a type.
        for node in self.all("type_descriptor"):
            name = name_node(part(node, "type"))
            if name and node.parent and node.parent.type == "template_argument_list":
                self._named(name).reads.append(node)

    @property
    def variables(self) -> list[Variable]:
        return list(self._variables.values())

    def all(self, *types: str) -> Iterator[Node]:
        return (node for nodes in self.nodes.values() for node in nodes if node.type in types)

    def variable(self, node: Node | None) -> Variable | None:
        """Return the variable that an expression merely names, if it does."""
        node = bare(node) if node else None
        is_name = node and node.type in (*_NAMES, "field_expression", "qualified_identifier")
        name = name_node(node) if is_name else None
        return self._named(name) if name else None

    def variables_in(self, node: Node) -> list[Variable]:
        return [self._named(each) for each in walk(node) if each.type in _NAMES]

    def holders(self, value: Node) -> list[Variable]:
        """Return the variables that an expression is assigned to, or passed for."""
        return self._holders.get(value.id, [])

    def _named(self, name: Node) -> Variable:
        text = text_of(name)
        scopes = _scopes(name) if name.type != "field_identifier" else []
        scope = next((each for each in scopes if (each, text) in self._variables), _GLOBAL)
        return self._variables.setdefault((scope, text), Variable(text))

    def _declare(self, declaration: Node) -> None:
        kind = text_of(part(declaration, "type"))
        for declarator in declaration.children_by_field_name("declarator"):
            name = name_node(declarator)
            if not name:
                continue
            scope = _GLOBAL if kind == MACRO else next(iter(_scopes(name)), _GLOBAL)
            variable = self._variables.setdefault((scope, text_of(name)), Variable(text_of(name)))
            variable.types.add(kind)
            self._written.add(name.id)
            if declaration.type in _PARAMETERS:
                self._parameters[_position(declaration)].append(variable)
            elif declaration.type == "field_declaration" and declarator.type != "function_declarator":
                self._fields[name_of(declaration.parent and declaration.parent.parent)].append(variable)

    def _initialise(self, declaration: Node) -> None:
        default = part(declaration, "default_value")
        if default and declaration.type in _PARAMETERS:
            self._give(default, self._parameters[_position(declaration)])
            return
        name = None
        for child in declaration.named_children:
            if child in declaration.children_by_field_name("declarator"):
                name = name_node(child)
                self._store(name, part(child, "value"))
            elif child in declaration.children_by_field_name("default_value"):
                self._store(name, child)

    def _assign(self, node: Node) -> None:
        if node.type == "field_initializer":
            self._written.add(node.named_children[0].id)
            self._store(name_node(node.named_children[0]), node.named_children[-1])
            return
        target = part(node, "left") or part(node, "argument")
        variable = self.variable(target)
        name = name_node(target)
        value = part(node, "right")
        if not (variable and name):
            return
        self._written.add(name.id)
        if value and operator_of(node) == "=" and variable not in self.variables_in(value):
            self._store(name, value)
        else:
            variable.updates.append(node)

    def _store(self, name: Node | None, value: Node | None) -> None:
        if not (name and value):
            return
        variable = self._named(name)
        if value.type in _LISTS:
            inner = arguments_of(value)
            if len(inner) != 1 or not variable.is_number:
                return
            value = inner[0]
        variable.values.append(value)
        self._holders[value.id].append(variable)

    def _pass(self, arguments: Node) -> None:
        callee = callee_of(arguments)
        given = arguments_of(arguments)
        counts = range(len(given), len(given) + _MOST_DEFAULTS)
        count = next((each for each in counts if _Position(callee, each, 0) in self._parameters), 0)
        fields = self._fields.get(callee, []) if arguments.type == "initializer_list" and not count else []
        for place, argument in enumerate(given):
            designator = part(argument, "designator")
            if designator:
                self._store(name_node(designator.named_children[-1]), part(argument, "value"))
            else:
                parameters = self._parameters.get(_Position(callee, count, place), [])
                self._give(argument, parameters or fields[place : place + 1])

    def _give(self, argument: Node, parameters: list[Variable]) -> None:
        for parameter in parameters:
            parameter.arguments.append(argument)
            self._holders[argument.id].append(parameter)


def _scopes(name: Node) -> list[int]:
    """Return the scopes round a name, from the inside out. A prototype is the scope of its parameters."""
    return [
        each.id
        for each in ancestors(name)
        if each.type in _SCOPES or (each.type == "parameter_list" and _is_of_prototype(each))
    ]


def _is_of_prototype(parameters: Node) -> bool:
    owners = (each for each in ancestors(parameters) if not each.type.endswith("declarator"))
    return next(owners).type not in _SCOPES


def _position(parameter: Node) -> _Position:
    assert parameter.parent
    parameters = arguments_of(parameter.parent)
    return _Position(name_of(parameter.parent.parent), len(parameters), parameters.index(parameter))


def _whole_name(name: Node) -> Node:
    """Return the expression that a name ends, such as `settings.rate` for `rate`."""
    for parent in ancestors(name):
        if parent.type not in ("field_expression", "qualified_identifier") or parent.end_byte > name.end_byte:
            break
        name = parent
    return name
