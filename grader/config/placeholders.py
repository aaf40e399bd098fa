"""Commands with {placeholders}. They are filled in word by word and never go through a shell."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePosixPath

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.formats import CaseOptions

_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")

Placeholders = Mapping[str, Sequence[str]]


def case_words(inputs: Sequence[str], output: str, options: CaseOptions) -> dict[str, list[str]]:
    numbers = {"ways": 2} | options.given()
    return {
        "inputs": list(inputs),
        "input": list(inputs[:1]),
        **{f"input{number}": [path] for number, path in enumerate(inputs, 1)},
        "stem": [PurePosixPath(path).stem for path in inputs[:1]],
        "output": [output],
        # 2, not 2.0: programs read an imbalance with stoi as often as with stod.
        **{name: [str(value).removesuffix(".0")] for name, value in numbers.items() if name != "slicing"},
    }


def placeholders(command: Sequence[str]) -> list[str]:
    return [name for word in command for name in _PLACEHOLDER.findall(word)]


def check_placeholders(command: Sequence[str], known: Collection[str]) -> None:
    for name in placeholders(command):
        if name not in known:
            raise InputError(unknown("placeholder", name, sorted(known)))


def fill(command: Sequence[str], words: Placeholders) -> list[str]:
    """A placeholder that is a whole word may become several; one that `words` lacks stays as it is."""
    filled: list[str] = []
    for word in command:
        whole = _PLACEHOLDER.fullmatch(word)
        if whole and whole[1] in words:
            filled += words[whole[1]]
        else:
            filled.append(_PLACEHOLDER.sub(lambda name: " ".join(words.get(name[1], [name[0]])), word))
    return filled
