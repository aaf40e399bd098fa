"""The settings that may mend a failed run, from what the program printed and wrote, and from its source."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from pdgrade._grader.config.placeholders import fill
from pdgrade._grader.config.run_settings import RunSettings
from pdgrade._grader.intake.c_code import without_comments
from pdgrade._grader.intake.file_names import COURSE_TOOL, HEADER, SOURCE
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.pipeline.mending.build_ideas import Idea
from pdgrade._grader.scoring.results import Result

_MOST_OF_A_KIND = 3
_MOST_ARGUMENTS = 6
_MAX_CODE_BYTES = 2**20
_INCLUDE = re.compile(r"#\s*include.*")
_FOLDER = re.compile(r'"((?:[\w.-]+/)+)(?:%s[\w.%]*)?"')
# A folder of the program's own shows before the path that it was given, which logs shorten to case/NAME.
_FOLDER_IN_LOG = re.compile(r"(?<![\w./-])([\w./-]*?\w)/+(?:\.\./)*case/")
_PATH = re.compile(r'"((?:[\w.-]+/)+[\w.-]+)["\s]')
_COMPLAINT = re.compile(r"(?im)(not|n't|unable to|fail(ed)? to|error) open|no such file|^\W*usage:")
_OUTPUT_WORDS = "out|rpt|result|report|ans|floorplan|sol"
# What programs call each argument, by its placeholder or by its file's suffix.
_WORDS = {
    "output": _OUTPUT_WORDS,
    "ratio": "ratio|dead|dsr|white",
    "ways": "way|parti",
    "imbalance": "balance|factor",
    "cells": "cell",
    "nets": "net",
    "hardblocks": "block|blk",
    "block": "block|blk",
    "pl": r"pl(?![a-z])|term|pin|pad",
}


@dataclass(frozen=True)
class Clues:
    result: Result
    log: str
    code: str  # the program's sources
    inputs: list[str]  # the names of the case's files
    program: str  # its path in the project


def written_files(result: Result) -> list[str]:
    """Return the files that a run wrote in place of its output."""
    notes = result.run.notes if result.run else ()
    return [path for each in notes if each.kind == "other-files" for path in each.data["paths"]]


def telling_code(tree: Tree) -> str:
    """Return the program's sources without comments and includes, those that read its arguments first."""
    own = [
        file.data
        for path, file in tree.files.items()
        if (SOURCE.search(path) or HEADER.search(path)) and not COURSE_TOOL.search(posixpath.dirname(path))
    ]
    own.sort(key=lambda data: (b"argv" not in data, len(data)))
    code = b"\n".join(own)[:_MAX_CODE_BYTES].decode(errors="replace")
    return _INCLUDE.sub("", without_comments(code))


def run_ideas(clues: Clues, run: RunSettings) -> Iterator[Idea]:
    """Yield them, the likeliest first."""
    result = clues.result
    is_silent = result.verdict in ("no_output", "crash")
    # Without its input, a program may also write a part of a solution, or read for ever.
    is_partial = result.verdict == "illegal" and not result.figures
    is_foreign = any(fault.code == "other-format" for fault in result.faults)
    if not (is_silent or (is_partial and not is_foreign) or _COMPLAINT.search(clues.log)):
        return
    outputs = list(_other_outputs(clues, run)) if is_silent else []
    calls = [*_other_places(clues, run), *_other_orders(clues, run)]
    for keys in outputs + calls if written_files(result) else calls + outputs:
        yield {"run": keys}


def _other_outputs(clues: Clues, run: RunSettings) -> Iterator[Idea]:
    # A program writes nothing into a folder that is absent.
    named = [path for path in _PATH.findall(clues.code) if _is_output(path)]
    paths = sorted(written_files(clues.result), key=lambda path: not _is_output(path)) + named
    for path in list(dict.fromkeys(paths))[:_MOST_OF_A_KIND]:
        if posixpath.basename(posixpath.dirname(path)) == "case" and path.startswith("../"):
            yield {"inputs_in_folder": True, "output": _for_any_case(posixpath.basename(path), clues)}
        else:
            yield _start_for(path, clues, run) | {"output": _for_any_case(path, clues)}


def _is_output(path: str) -> bool:
    return bool(re.search(_OUTPUT_WORDS, path, re.IGNORECASE))


def _for_any_case(path: str, clues: Clues) -> str:
    """Put placeholders where a path repeats the case's name."""
    first = clues.inputs[0]
    names = {name: f"{{input{number}}}" for number, name in enumerate(clues.inputs, 1)}
    names |= {first: "{input}", f"{first}.out": "{output}"}
    names.setdefault(posixpath.splitext(first)[0], "{stem}")
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![A-Za-z0-9])({either})(?![A-Za-z0-9])", lambda found: names[found[1]], path)


def _other_places(clues: Clues, run: RunSettings) -> Iterator[Idea]:
    """The program may put folders of its own before its arguments, or expect to be started elsewhere."""
    found = [*_FOLDER_IN_LOG.findall(clues.log), *_FOLDER.findall(clues.code)]
    folders = list(dict.fromkeys(map(posixpath.normpath, found)))[: 2 * _MOST_OF_A_KIND]
    for folder in sorted(folders, key=_is_output):
        keys = _start_for(folder, clues, run)
        if _is_output(folder):
            keys |= {} if run.passes_bare_names else {"inputs_in_folder": True}
            yield keys | {"output": f"{folder}/{{output}}"}
        else:
            yield keys | ({"inputs_in_folder": True} if folder == "." else {"input_folder": folder})
    if _PATH.search(clues.code) and not run.is_through_make:
        yield from ({"folder": start} for start in _starts(clues, run)[1:])


def _starts(clues: Clues, run: RunSettings) -> list[str]:
    """Return the folders in which a student may have started their program."""
    return list(dict.fromkeys([run.folder, ".", posixpath.dirname(clues.program) or "src"]))


def _start_for(path: str, clues: Clues, run: RunSettings) -> Idea:
    """Return another folder to start in, if that keeps a path such as ../output within the project."""
    within = (
        each for each in _starts(clues, run) if not posixpath.normpath(f"{each}/{path}").startswith("..")
    )
    start = next(within, run.folder)
    return {} if start == run.folder else {"folder": start}


def _other_orders(clues: Clues, run: RunSettings) -> Iterator[Idea]:
    """Order the arguments as the program's usage line and its reading of argv name them."""
    inputs = [f"{{input{number}}}" for number in range(1, len(clues.inputs) + 1)]
    program, *arguments = fill(run.command, {"inputs": inputs, "input": inputs[:1]}) or [""]
    are_plain = all(re.fullmatch(r"\{\w+\}", word) for word in arguments)
    if program != "{program}" or not are_plain or len(arguments) > _MOST_ARGUMENTS:
        return
    roles = {word: word.strip("{}") for word in arguments}
    roles |= {word: name.rpartition(".")[2] for word, name in zip(inputs, clues.inputs, strict=True)}
    patterns = {word: _WORDS.get(role, re.escape(role)) for word, role in roles.items()}
    if len(inputs) == 1:
        patterns[inputs[0]] = r"in(put|file|_)|fin\b"
    mentions = _mentions(clues)

    def fit(order: tuple[str, ...]) -> int:
        return sum(
            bool(re.search(patterns[word], text, re.IGNORECASE))
            for place, word in enumerate(order, 1)
            for number, text in mentions
            if number == place
        )

    # Of equally good orders, the first is the one that was given.
    orders = [max(permutations(arguments), key=fit)]
    if len(inputs) == 2:
        swapped = dict(zip(inputs, reversed(inputs), strict=True))
        orders.append(tuple(swapped.get(word, word) for word in arguments))
    for order in orders:
        if list(order) != arguments:
            yield {"command": " ".join([program, *order])}


def _mentions(clues: Clues) -> list[tuple[int, str]]:
    """Return the texts that describe an argument, each with that argument's number."""
    statements = re.findall(r"([^;,{}\n]{0,80})argv\s*\[\s*(\d)\s*\]", clues.code)
    mentions = [(int(number), text) for text, number in statements]
    for usage in re.findall(r"(?i)usage(.*)", f"{clues.log}\n{clues.code}"):
        mentions += enumerate(re.findall(r"[<\[](\*?\.?\w[^<>\[\]]*)[>\]]", usage.replace("argv[0]", "")), 1)
    return mentions
