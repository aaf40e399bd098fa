"""Telling a checker's own words from those that it repeats from a solution.

The rule: a text counts only if the checker still prints it when the solution holds none of its words. So
those words are spoilt in a copy of the solution, and the checker is asked again. If its answer is the same
but for the spoilt letters, it only repeats them, and the second answer is the true one. If not, it reads
those words, and nothing shows whose they are in its answer.
"""

import codecs
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pdgrade._grader.common.findings import shown
from pdgrade._grader.config.checker_settings import Checker
from pdgrade._grader.running.checker.text import (
    COLOUR,
    NUMBER,
    CheckerAnswer,
    absent_phrase,
    matches,
    number_in,
)

Ask = Callable[[str], CheckerAnswer]

_WORD = re.compile(r"[^\W\d_]+")
# A checker may join what the solution has apart, and colour codes are taken out of its text.
_GAP = r"(?:\x1b\[[0-9;?]*+[A-Za-z]|[\W_])*+"
_CODE = re.compile(r"\\|%[0-9A-Fa-f]{2}|&#|[^\0-\x7f]")
_MAX_LABELS = 20
_MAX_TRIALS = 12
_FEW = 4


class _Place(NamedTuple):
    start: int
    spelling: str
    word: str


class Echoes:
    """The checker's answers on one case, without what a solution put in its mouth."""

    def __init__(self, settings: Checker, case_texts: Sequence[bytes]) -> None:
        self._settings = settings
        self._case_texts = case_texts

    def without_names(self, log: str) -> str:
        """Blank out the case's names that hold a phrase of the verdict, as the net ByPass1 holds Pass."""
        for name in self._names_with_phrases:
            log = log.replace(name, " ")
        return log

    def own_answer(self, solution: str, ask: Ask) -> tuple[str, CheckerAnswer]:
        """Return the solution as far as it was spoilt, and the answer. The verdict is tried first."""
        first = ask(solution)
        if absent_phrase(self._settings, self.without_names(first.log)):
            return solution, first  # an echo can only add text
        answer = first
        doubt = ""
        plain = _CODE.sub(self._without_code, solution)
        second = ask(plain) if first.accepted and plain != solution else first
        if _reading(second) != _reading(first):
            doubt = "the solution has codes or odd letters, which the checker may have printed as others"
            solution = plain
            answer = second
        for texts_of in (self._phrases, self._labels):
            solution, answer = self._tried(texts_of, solution, answer, ask)
            doubt = doubt or answer.doubt
            if not (answer.accepted or answer.trouble):
                break
        return solution, replace(answer, log=first.log, doubt=doubt)

    def _without_code(self, found: re.Match[str]) -> str:
        """Blank out what a checker may decode, or turn into plain letters when it changes their case."""
        folded = unicodedata.normalize("NFKD", found[0]).casefold()
        may_be_letters = found[0].isascii() or re.search("[a-z]", folded + folded.upper().lower())
        return "_" * len(found[0]) if may_be_letters and not self._is_in_a_name(found) else found[0]

    def _tried(
        self, texts_of: Callable[[str, str], list[str]], solution: str, answer: CheckerAnswer, ask: Ask
    ) -> tuple[str, CheckerAnswer]:
        """Return the solution whose answer counts, and that answer."""
        texts = texts_of(answer.log, solution)
        places = self._places(texts, solution)
        spoilt = _spoilt(solution, places)
        second = ask(spoilt) if places else answer
        if places and not self._places(texts, spoilt):
            if _only_repeats(answer, second):
                return spoilt, second
            if _reading(answer) == _reading(second):
                return solution, answer
        # The checker reads some of those words, and may still only repeat others.
        for group in _groups(places):
            trial = _spoilt(solution, group)
            tried = ask(trial)
            if _only_repeats(answer, tried):
                solution = trial
                answer = tried
        texts = texts_of(answer.log, solution)
        held = {place.word for place in self._places(texts, solution)}
        spelt = [text for text in texts if held.issuperset(_words(text))]
        doubt = f"the solution could have put {shown(next(iter(spelt or texts), ''))!r} there"
        if (
            held
            and second.accepted
            and (answer.accepted or answer.trouble)
            and _reading(answer) != _reading(second)
        ):
            return spoilt, replace(second, doubt=doubt)
        return solution, replace(answer, doubt=doubt) if answer.accepted and spelt else answer

    def _phrases(self, log: str, solution: str) -> list[str]:
        """Return the phrases that the verdict rests on."""
        log = self.without_names(log)
        return [*self._settings.success, *(phrase for phrase in self._settings.failure if phrase in log)]

    def _labels(self, log: str, solution: str) -> list[str]:
        """Return the words round each figure that an echo could have given or moved."""
        settings = self._settings
        printed = settings.objective if settings.objective_in == "checker" else None
        labels: dict[str, None] = {}
        for pattern in filter(None, (printed, *settings.figures.values())):
            found = list(matches(pattern, log))
            numbers = {number[0] for number in map(number_in, found) if number}
            # A checker that accepts prints its objective, so if there is only one, that is it.
            if len(numbers) == 1 and pattern == printed and settings.success:
                continue
            for match in found:
                label = NUMBER.sub("", match[0]).strip()
                if _WORD.search(label):
                    labels[label] = None
                elif len(numbers) > 1 and not numbers.isdisjoint(
                    each[0] for each in NUMBER.finditer(solution)
                ):
                    labels[""] = None  # a bare number has no word to spoil
        return list(labels)[:_MAX_LABELS]

    def _places(self, texts: Sequence[str], solution: str) -> list[_Place]:
        """Return where a solution spells a word of these texts, except in the case's names."""
        places = []
        for word in sorted({word for text in texts for word in _words(text)}):
            spellings = re.finditer(_GAP.join(map(re.escape, word)), solution, re.IGNORECASE)
            places += [
                _Place(found.start(), found[0], word) for found in spellings if not self._is_in_a_name(found)
            ]
        return places

    def _is_in_a_name(self, found: re.Match[str]) -> bool:
        text = found.string
        before = re.split(r"\s", text[max(found.start() - 200, 0) : found.start()])[-1]
        after = re.split(r"\s", text[found.end() : found.end() + 200])[0]
        is_part = re.search(r"[^\W_]", before + after) or len(found[0].split()) > 1
        names = (before + found[0] + after).split()
        return bool(is_part) and all(self._is_name(name) for name in names)

    def _is_name(self, word: str) -> bool:
        return word.encode(errors="surrogateescape") in self._names

    @cached_property
    def _names(self) -> set[bytes]:
        return {word for text in self._case_texts for word in text.split()}

    @cached_property
    def _names_with_phrases(self) -> list[str]:
        phrases = [phrase.encode() for phrase in (*self._settings.success, *self._settings.failure)]
        present = [phrase for phrase in phrases if any(phrase in text for text in self._case_texts)]
        names = (
            (name for name in self._names if any(p in name and p != name for p in present)) if present else ()
        )
        return sorted((name.decode(errors="replace") for name in names), key=len, reverse=True)


def _words(text: str) -> Iterable[str]:
    """Return a text's runs of letters. One without any, such as a tick, is a word itself."""
    words = _WORD.findall(text)
    return [word for word in words if len(word.encode()) > 1] or words or text.split()


def _spoilt(solution: str, places: Iterable[_Place]) -> str:
    """Return the solution with other letters at these places. Its length stays."""
    pieces = []
    done = 0
    for start, spelling, word in sorted(places):
        letters = COLOUR.sub(lambda code: "\0" * len(code[0]), spelling)
        first = max(start, done)
        pieces.append(solution[done:first])
        for at in range(first, start + len(spelling)):
            letter = letters[at - start]
            pieces.append(_twin(letter) if letter.isalpha() or letter in word else solution[at])
        done = max(done, start + len(spelling))
    return "".join([*pieces, solution[done:]])


def _groups(places: Sequence[_Place]) -> list[list[_Place]]:
    """Return a few parts to try apart: each place of a rare spelling, and all those of a common one."""
    by_spelling = defaultdict(list)
    for place in places:
        by_spelling[place.spelling].append(place)
    groups = []
    for alike in by_spelling.values():
        groups += [[place] for place in alike] if len(alike) <= _FEW else [alike]
    return groups[:_MAX_TRIALS] if len(groups) > 1 else []


def _only_repeats(first: CheckerAnswer, second: CheckerAnswer) -> bool:
    return _shape(first.log) == _shape(second.log) and _has_figures(first.log, second)


def _twin(character: str) -> str:
    """Return another character, whose twin is this one."""
    is_letter = character.isascii() and character.isalpha()
    return codecs.encode(character, "rot13") if is_letter else chr(ord(character) ^ 1)


def _shape(log: str) -> str:
    """Return what stays of a log when letters are spoilt, and when a time in it differs."""
    log = log.lower()
    folding = {ord(character): min(character, _twin(character)) for character in set(log)}
    return NUMBER.sub("", log).translate(folding)


def _has_figures(first_log: str, second: CheckerAnswer) -> bool:
    """Whether the first answer had the second one's figures too, so that spoiling changed no meaning."""
    printed = {float(each[0].replace(",", "")) for each in NUMBER.finditer(first_log) if each[0].strip("+-")}
    return all(
        value in printed for value in (second.objective, *second.figures.values()) if value is not None
    )


def _reading(answer: CheckerAnswer) -> object:
    return answer.accepted, answer.objective, answer.figures
