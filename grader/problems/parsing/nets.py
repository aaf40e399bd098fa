"""The two ways in which case files list nets: closed by a mark, or opened by a pin count."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.parsing.cursor import MAX_COUNT, Cursor
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Ints, Nets


class NetTokens(NamedTuple):
    """Where each net and each pin is among the words, and how many pins each net has."""

    heads: Ints
    pins: Ints
    sizes: Ints

    def nets(self, pins: Ints, weights: Ints | None = None) -> Nets:
        weights = np.ones(len(self.sizes), np.int64) if weights is None else weights
        return Nets(np.append(0, np.cumsum(self.sizes)), pins, weights)


def braced_tokens(text: Text) -> Tokens:
    """Split a file into tokens with each brace on its own, since the handouts show them touching names."""
    return Tokens.of(Text(text.name, text.data.replace(b"{", b" { ").replace(b"}", b" } ")))


def read_closed_nets(cursor: Cursor, opener: str | None, closer: str) -> NetTokens:
    """Read "NET <name> [opener] <cell>... closer" to the end of the file."""
    words = cursor.words
    is_net = words.equal("NET")
    is_closer = words.equal(closer)
    ends = np.flatnonzero(is_closer[cursor.at :]) + cursor.at
    heads = np.append(cursor.at, ends + 1)
    rest = int(heads[-1])
    heads = heads[:-1]
    width = 3 if opener else 2
    is_pin = ~is_closer
    is_pin[: cursor.at] = is_pin[rest:] = False
    for offset in range(width):
        is_pin[np.minimum(heads + offset, ends)] = False

    def require(good: np.ndarray, at: Ints, wanted: str) -> None:
        if not good.all():
            raise cursor.unexpected(at[good.argmin()], wanted)

    require(is_net[heads], heads, "NET")
    if opener:
        after_name = np.minimum(heads + 2, ends)
        require(words.equal(opener)[after_name], after_name, f"{opener} after the net's name")
    require(ends > heads + width, ends, "a cell, since a net needs at least one")
    pins = np.flatnonzero(is_pin)
    require(~is_net[pins], pins, f"{closer} to close the net before")
    if rest < len(words):
        raise cursor.unexpected(
            *((len(words), f"{closer} to close the net") if is_net[rest] else (rest, "NET"))
        )
    return NetTokens(heads, pins, ends - heads - width)


def read_counted_nets(cursor: Cursor, count: int, header: str, pin_keyword: str | None = None) -> NetTokens:
    """Read `count` nets to the end of the file: a header line with a <degree>, then that many pins."""
    words = cursor.words
    columns = header.split()
    is_head = words.equal(columns[0]) & words.first_on_line
    heads = np.flatnonzero(is_head[cursor.at :]) + cursor.at
    if cursor.at < len(words) and not is_head[cursor.at]:
        raise cursor.unexpected(cursor.at, f'"{header}"' if count else "the end of the file")
    last = heads + len(columns) - 1
    whole = (last < len(words)) & (words.lines.take(last, mode="clip") == words.lines[heads])
    if pin_keyword:
        whole &= np.append(words.first_on_line, True).take(last + 1, mode="clip")
    if not whole.all():
        raise words.error(heads[whole.argmin()], f'expected a line "{header}"')
    sizes = cursor.integers(heads + columns.index("<degree>"), "the net's degree", 1, MAX_COUNT)
    per_pin = 2 if pin_keyword else 1
    listed = np.diff(heads, append=len(words)) - len(columns)
    wrong = listed != sizes * per_pin
    if wrong.any():
        net = wrong.argmax()
        found = counted(listed[net] // per_pin, "pin") + (
            " and a stray word" if listed[net] % per_pin else ""
        )
        raise words.error(heads[net], f"this net declares {counted(sizes[net], 'pin')} but lists {found}")
    if len(heads) != count:
        cause = f"NumNets is {count}, but the file lists {counted(len(heads), 'net')}"
        raise words.error(heads[count] if len(heads) > count else len(words), cause)
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    pins = np.repeat(last + per_pin, sizes) + within * per_pin
    if pin_keyword:
        marked = words.equal(pin_keyword)[pins - 1]
        if not marked.all():
            raise cursor.unexpected(pins[marked.argmin()] - 1, pin_keyword)
    return NetTokens(heads, pins, sizes)


def read_unit_netlist(
    cursor: Cursor, opener: str | None, closer: str, ways: int = 2
) -> tuple[list[str], Ints, Nets]:
    """Read a file of nets alone. The cells are the names in them, and each weighs 1 in any part."""
    found = read_closed_nets(cursor, opener, closer)
    if not len(found.heads):
        raise FileError(cursor.words.name, cursor.words.line(0), "has no nets")
    names, pins = cursor.words.distinct(found.pins)
    return names, np.ones((ways, len(names)), np.int64), found.nets(pins)


def pin_names(nets: Nets, names: list[str]) -> Iterator[list[str]]:
    """Return each net as a list of names."""
    pins = [names[pin] for pin in nets.pins.tolist()]
    return (pins[start:end] for start, end in pairwise(nets.start.tolist()))


def write_braced_nets(nets: Nets, names: list[str]) -> str:
    return "".join(f"NET n{i} {{ {' '.join(pins)} }}\n" for i, pins in enumerate(pin_names(nets, names), 1))
