"""The marks that unmarked source could have: its likely constants, and its seeds."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

from tree_sitter import Node

from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._tuning.constants.kinds import Kinds
from pdgrade._tuning.constants.roles import OTHER, ROLES, range_for, role_of
from pdgrade._tuning.constants.syntax import (
    ENGINE,
    ancestors,
    arguments_of,
    callee_of,
    function_of,
    name_of,
    operator_of,
    part,
    text_of,
)
from pdgrade._tuning.constants.uses import Use, Uses
from pdgrade._tuning.constants.variables import Code
from pdgrade._tuning.marks.declarations import as_stored
from pdgrade._tuning.marks.literals import Literal, literal_at
from pdgrade._tuning.marks.mark import SEED, Mark
from pdgrade._tuning.marks.parsing import is_off
from pdgrade._tuning.marks.tokens import Line, Token, source_lines

# Of source that is read. What a project ships beyond that is most likely a library.
MAX_CHARACTERS = 1_000_000

_NO_NUMBER = re.compile(rf"\b({ENGINE.pattern}|seed_seq|random_device)\b")
_CHANGING = re.compile(r"\b(time|now|clock|rd|getpid)\s*\(|random_device|gettimeofday")
_SEEDING = re.compile(r"s(rand(om|48)?|eed)")


class Survey:
    """What the parser finds in a submission's C and C++ files."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = _own_code(sources)
        self._code = Code(self._sources)
        self._kinds = Kinds(self._code)
        self._lines: dict[str, list[Line]] = {}

    def seeds(self, marks: Sequence[Mark] = (), *, only_changing: bool = False) -> list[Mark]:
        """Return a mark for each argument that seeds a generator, unless one of `marks` decides it."""
        found: list[Mark] = []
        for path, node in self._seed_arguments:
            line = self._line_at(path, node.start_byte)
            before = [token for token in line.code if token.start < node.start_byte]
            token = Token("call", self._sources[path][node.start_byte : node.end_byte], node.start_byte)
            mark = Mark(SEED, path, line, Literal(token, 0, "u", before))
            is_changing = self._kinds.changes_by_itself(node)
            is_decided = is_off(line) or any(map(mark.overlaps, marks)) or self._depends_on(node, marks)
            if not (is_decided or any(map(mark.overlaps, found))) and (is_changing or not only_changing):
                found.append(mark)
        return found

    def _depends_on(self, node: Node, marks: Sequence[Mark]) -> bool:
        marked = {mark.literal.name for mark in marks if not mark.range}
        return any(variable.name in marked for variable in self._code.variables_in(node))

    @cached_property
    def _seed_arguments(self) -> list[tuple[str, Node]]:
        """What generators are given, or where there is none, what is stored in a variable named seed."""
        given = [
            (path, arguments_of(node)[0])
            for path, nodes in self._code.nodes.items()
            for node in nodes
            if node.type in ("argument_list", "initializer_list")
            and len(arguments_of(node)) == 1
            and self._takes_a_seed(node)
            and self._is_a_number(arguments_of(node)[0])
        ]
        return given or [
            (path, node)
            for path, nodes in self._code.nodes.items()
            for node in nodes
            for variable in self._code.holders(node)
            if variable.name.lower().strip("_") == "seed" and node in variable.values
        ]

    def _takes_a_seed(self, arguments: Node) -> bool:
        user = arguments.parent
        assert user
        if user.type in ("field_initializer", "field_declaration"):
            member = self._code.variable(part(user, "declarator") or user.named_children[0])
            kinds = [kind.removeprefix("std::") for kind in member.types] if member else []
            return any(map(self._code.engines.fullmatch, kinds))
        callee = callee_of(arguments)
        if callee in ("make_unique", "make_shared"):
            return bool(ENGINE.search(text_of(part(user, "function"))))
        return bool(self._code.engines.fullmatch(callee) or _SEEDING.fullmatch(callee))

    def _is_a_number(self, argument: Node) -> bool:
        """A generator may also be made from another, or from a sequence of seeds."""
        variable = self._code.variable(argument)
        kinds = variable.types if variable else ()
        return not any(_NO_NUMBER.search(kind) or self._code.engines.fullmatch(kind) for kind in kinds)

    def constants(self) -> list[Mark]:
        """Return the numbers that may be worth tuning, the likeliest first. Names may repeat."""
        found = [self._constant(path, node, uses) for path, node, uses in self._numbers]
        return likeliest_first([mark for mark in found if mark and not is_off(mark.line)])

    def time_limits(self) -> list[str]:
        """Return the places where the program sets a limit on its own time."""
        places = (
            f"{path}:{self._line_at(path, node.start_byte).number}"
            for path, node, uses in self._numbers
            if Use.TIME_LIMIT in uses.found and re.match(r"[1-9]\d", text_of(node))
        )
        return list(dict.fromkeys(places))

    @cached_property
    def _numbers(self) -> list[tuple[str, Node, Uses]]:
        return list(self._find_numbers())

    def _find_numbers(self) -> Iterator[tuple[str, Node, Uses]]:
        seeds = {node.id for _, node in self._seed_arguments}
        for path, nodes in self._code.nodes.items():
            for node in nodes:
                is_positive = node.type == "number_literal" and re.match(r"[0.]*[1-9]", text_of(node))
                if is_positive and seeds.isdisjoint(each.id for each in (node, *ancestors(node))):
                    yield path, node, Uses(self._code, self._kinds, node)

    def _constant(self, path: str, node: Node, uses: Uses) -> Mark | None:
        mark = self.number_at(path, node.start_byte)
        names = [variable.name for variable in uses.holders]
        role = role_of(mark.literal.value, uses.found, names) if mark else None
        if not (mark and role):
            return None
        literal = mark.literal
        is_stored_as_real = any(variable.is_real for variable in self._code.holders(node))
        whole = isinstance(literal.value, int) and not (is_stored_as_real and not literal.suffix)
        span = range_for(literal.value, role, uses.found, whole=whole)
        name = names[0] if names else _nearest_name(node, literal)
        return replace(mark, name=name, range=span, role=role.name)

    def number_at(self, path: str, offset: int) -> Mark | None:
        """Return the number that starts here as a mark without a range, unless it is of an unusual form."""
        line = self._line_at(path, offset)
        places = [place for place, token in enumerate(line.code) if token.start == offset]
        literal = literal_at(line, places[0], self._sources[path]) if places else None
        return Mark("", path, line, as_stored(literal, line, self._sources)) if literal else None

    def _line_at(self, path: str, offset: int) -> Line:
        if path not in self._lines:
            self._lines[path] = [line for line in source_lines(self._sources[path]) if line.code]
        lines = self._lines[path]
        return lines[max(bisect_right(lines, offset, key=lambda line: line.code[0].start) - 1, 0)]


def likeliest_first(marks: Sequence[Mark]) -> list[Mark]:
    """Take the roles in turns, so that many weights do not crowd out the one number of moves."""
    by_role = [[mark for mark in marks if mark.role == role.name] for role in ROLES if role is not OTHER]
    turns = [mark for turn in zip_longest(*by_role) for mark in turn if mark]
    return turns + [mark for mark in marks if mark.role == OTHER.name]


def changing_seeds(sources: Mapping[str, str], marks: Sequence[Mark]) -> list[Mark]:
    """Return marks for the unmarked seeds that come from the clock or the like."""
    may_have = any(map(_CHANGING.search, _own_code(sources).values()))
    return Survey(sources).seeds(marks, only_changing=True) if may_have else []


def _nearest_name(number: Node, literal: Literal) -> str:
    """Name a number that no variable holds after what it is multiplied or compared with, or goes into."""
    for parent in ancestors(number):
        if parent.type.endswith("statement"):
            break
        operands = (part(parent, field) for field in ("left", "right", "declarator"))
        name = next(filter(None, map(name_of, operands)), "")
        if name:
            return name + ("_limit" if operator_of(parent)[:1] in ("<", ">") else "_factor")
    return f"in_{name_of(function_of(number)) or literal.name}"


def _own_code(sources: Mapping[str, str]) -> dict[str, str]:
    """Return the C and C++ files, from the project's top down, as many as the limit allows."""
    chosen = {}
    room = MAX_CHARACTERS
    for path in sorted(sources, key=lambda path: (path.count("/"), len(sources[path]), path)):
        if (SOURCE.search(path) or HEADER.search(path)) and len(sources[path]) <= room:
            chosen[path] = sources[path]
            room -= len(sources[path])
    return dict(sorted(chosen.items()))
