"""The programs that a command names: sources and reference algorithms, each with the values of --set."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pdgrade._bench.sources import Source, read_revision, read_source
from pdgrade._bench.store import BenchStore
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm, parameter_text
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.running.jobs import ReferenceProgram
from pdgrade._grader.version import __version__
from pdgrade._tuning.marks.mark import Mark
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.marks.rewriting import rewritten
from pdgrade._tuning.marks.tokens import ENCODING
from pdgrade._tuning.marks.variants import sources_of

Choices = Mapping[str, Sequence[str]]

_MAX_COMBINATIONS = 200
_WORDS = {"true": 1, "on": 1, "false": 0, "off": 0}


@dataclass(frozen=True)
class Contender:
    name: str
    key: str
    source: Source | None = None  # as the student has it
    edits: dict[str, File] = field(default_factory=dict)  # the files that the settings change
    reference: ReferenceProgram | None = None
    settings: dict[str, str] = field(default_factory=dict)
    is_plain: bool = True


def parse_choices(settings: Sequence[str]) -> Choices:
    """Read the values of --set, each written as NAME=A,B."""
    choices: dict[str, list[str]] = {}
    for text in settings:
        name, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if not (name and all(values)):
            raise InputError(f"--set is {text!r}; write it as NAME=A,B")
        choices[name] = list(dict.fromkeys([*choices.get(name, ()), *values]))
    count = math.prod(map(len, choices.values()))
    if count > _MAX_COMBINATIONS:
        raise InputError(f"--set gives {count} combinations, and the most is {_MAX_COMBINATIONS}")
    return choices


def kept_source(store: BenchStore, number: int) -> tuple[str, Source]:
    """Return a kept version, with the name that it last had."""
    versions = {version.id: version for version in store.versions()}
    if number not in versions:
        raise InputError(f"there is no version v{number}; the last is v{max(versions, default=0)}")
    names = [program.name for program in store.programs() if program.version == number]
    version = versions[number]
    return "".join(names[-1:]), Source(store.tree(version), version.build_folder, version.key)


def version_number(word: str) -> int | None:
    """Return the number in a word such as v3, unless a file has that name."""
    found = re.fullmatch(r"v([0-9]{1,9})", word)
    return int(found[1]) if found and not Path(word).exists() else None


def contenders(
    assignment: Assignment,
    store: BenchStore,
    words: Sequence[str],
    choices: Choices,
    effort: int | None = None,
) -> list[Contender]:
    """Return each program once for each combination of the values that apply to it."""
    found: list[Contender] = []
    known: set[str] = set()
    for word in dict.fromkeys(words):
        if word.partition(":")[0] == REFERENCE:
            found += _references(assignment, word, choices, effort or assignment.reference_effort, known)
        else:
            found += _variants(*_source(assignment, store, word), choices, known)
    for name in choices:
        if name not in known:
            how = f"to set {name}, give it a line of its own that ends with a comment such as // tune: 0..1"
            raise InputError(f"{unknown('constant', name, sorted(known))}\n{how}" if known else how)
    return found


def of_path(assignment: Assignment, path: Path) -> Contender:
    source = read_source(assignment, path)
    return Contender(path.resolve().name, source.key, source)


def _source(assignment: Assignment, store: BenchStore, word: str) -> tuple[str, Source]:
    number = version_number(word)
    if number is not None:
        return kept_source(store, number)
    if word.startswith("git:"):
        return word, read_revision(assignment, word.removeprefix("git:"))
    path = Path(word)
    return path.resolve().name, read_source(assignment, path)


def _combinations(choices: Choices, names: Sequence[str]) -> Iterator[dict[str, str]]:
    own = {name: values for name, values in choices.items() if name in names}
    for values in product(*own.values()):
        yield dict(zip(own, values, strict=True))


def _variants(name: str, source: Source, choices: Choices, known: set[str]) -> Iterator[Contender]:
    texts = sources_of(source.packed) if choices else {}
    marks = {mark.name: mark for mark in find_marks(texts) if mark.range}
    known.update(marks)
    for settings in _combinations(choices, list(marks)):
        values = {each: _number(marks[each], text) for each, text in settings.items()}
        changed = {each: value for each, value in values.items() if value != marks[each].literal.value}
        files = rewritten(texts, list(marks.values()), changed)
        edits = {
            path: source.tree.files[path]._replace(data=text.encode(ENCODING)) for path, text in files.items()
        }
        key = digest(source.key, changed) if changed else source.key
        yield Contender(name, key, source, edits, settings=settings, is_plain=not changed)


def _number(mark: Mark, text: str) -> float:
    value = math.nan
    with suppress(ValueError):
        value = float(_WORDS.get(text.lower(), text))
    is_whole = isinstance(mark.literal.value, int) and not mark.literal.follows_real_type
    if not math.isfinite(value) or (is_whole and not value.is_integer()):
        raise InputError(
            f"--set {mark.name}={text}: {mark.place} needs a {'whole ' if is_whole else ''}number"
        )
    return int(value) if value.is_integer() and isinstance(mark.literal.value, int) else value


def _references(
    assignment: Assignment, word: str, choices: Choices, effort: int, known: set[str]
) -> Iterator[Contender]:
    # Optuna is slow to import, and a student's own program does not need it.
    from pdgrade._tuning.spaces import algorithm_space, with_values

    if assignment.is_external:
        raise InputError("no reference algorithm reads an external format")
    named = word.partition(":")[2]
    reference = assignment.reference
    problem = assignment.case_format.problem
    algorithm, start = choose_algorithm(
        problem, named or reference.algorithm, None if named else reference.params
    )
    names = list(algorithm_space(start).defaults) if choices else []
    known.update(names)
    for settings in _combinations(choices, names):
        try:
            parameters = with_values(start, {name: _value(text) for name, text in settings.items()})
        except ValidationError as error:
            raise InputError(f"--set for {word}: {error.errors()[0]['msg']}") from error
        values = parameters.model_dump(exclude_none=True, exclude_unset=not settings)
        flags = (f"--effort={effort}", f"--threads={reference.threads}")
        # One key for all values, so that each machine prepares the kernels once.
        program = ReferenceProgram(
            algorithm.name, algorithm.name, parameter_text(algorithm.name, values), flags
        )
        key = digest(__version__, algorithm.name, parameters.model_dump(), flags)
        name = word if effort == assignment.reference_effort else f"{word} at effort {effort}"
        yield Contender(name, key, reference=program, settings=settings, is_plain=parameters == start)


def _value(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text.lower())
    return text
