"""Which part of its line a seed mark replaces."""

import re
from dataclasses import replace
from itertools import groupby

from pdgrade._grader.common.findings import shown
from pdgrade._tuning.marks.literals import Literal, last_literal, required_literal
from pdgrade._tuning.marks.tokens import Line, Token, is_python

_PYTHON_SEEDING = re.compile(
    r"\b(?:seed|Random|RandomState|default_rng)\s*\(((?:[^()]|\((?:[^()]|\(\))*\))*)\)"
)
# What students seed with, when it is not a number.
_CHANGING_SEED = re.compile(
    r"(?:std)?(?:::)?\b(?:time\s*\(\s*(?:0|NULL|nullptr)\s*\)|random_device\s*(?:\{\s*\}|\(\s*\))\s*\(\s*\))"
    r"|\brd\s*\(\s*\)|(?:std::)?\bchrono::\w+::now\(\)\.time_since_epoch\(\)\.count\(\)"
)
_SEEDING = re.compile(
    r"srand(om|48)?|mt19937(_64)?|default_random_engine|minstd_rand0?|\w*seed", re.IGNORECASE
)
_LAST_VARIABLE = re.compile(r"(?<=[({=)])\s*([A-Za-z_]\w*(?:(?:\.|->|::)\w+)*)[\s)};]*$")


def marked_seed(written: str | None, path: str, line: Line, source: str) -> Literal:
    if not written:
        return _python_seed(line, source) if is_python(path) else _seed_literal(line, source)
    ends = {token.end for token in line.code}
    for at, token in enumerate(line.code):
        if source.startswith(written, token.start) and token.start + len(written) in ends:
            return Literal(
                Token("call", written, token.start), 0, "" if is_python(path) else "u", line.code[:at]
            )
    raise ValueError(f"the seed {shown(written)} is not on this line")


def _python_seed(line: Line, source: str) -> Literal:
    """Return all that a line passes to seed() or the like, which may be nothing, or else its last number."""
    found = _PYTHON_SEEDING.search(source, line.code[0].start, line.code[-1].end)
    if not found:
        return required_literal(line, source)
    return Literal(Token("call", found[1], found.start(1)), 0, "", [])


def _seed_literal(line: Line, source: str) -> Literal:
    """Return the seed of a line: its call of time() or the like, its last number, or its last variable."""
    # Another statement on the line may read the clock for a timer.
    statements = (list(tokens) for _, tokens in groupby(line.code, lambda token: token.text == ";"))
    seeding = (tokens for tokens in statements if any(_SEEDING.fullmatch(token.text) for token in tokens))
    line = replace(line, code=next(seeding, line.code))
    span = (line.code[0].start, line.code[-1].end)
    found = _CHANGING_SEED.search(source, *span)
    variable = None if found or last_literal(line, source) else _LAST_VARIABLE.search(source, *span)
    if found:
        token = Token("call", found[0], found.start())
    elif variable:
        token = Token("call", variable[1], variable.start(1))
    else:
        return required_literal(line, source)
    return Literal(token, 0, "u", [each for each in line.code if each.start < token.start])
