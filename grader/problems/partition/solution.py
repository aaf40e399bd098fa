"""Partitions as the courses write them: a claimed cut, then each group's tag and cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import repeat

import numpy as np

from pdgrade._grader.common.findings import Findings, counted, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import Answer, Case, Claim
from pdgrade._grader.problems.parsing.numbers import is_number, solution_integer
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Ints, Partition, PartitionInstance

# A sound file has a handful of sections; this bounds the work on one that is all keywords.
_MAX_SECTIONS = 50


@dataclass(frozen=True)
class GroupLayout:
    header: str  # what stands before the cut, such as "Cutsize ="
    tags: tuple[str, ...]
    counts: bool = True  # a tag is followed by its number of cells
    closer: str | None = None  # ends a group; without one, each cell has its own line

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        return _Reader(self, text, case, findings).read()

    def write(
        self,
        instance: PartitionInstance,
        solution: Partition,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        lines = [f"{self.header} {figures['cut']}"]
        for part, tag in enumerate(self.tags[: instance.parts]):
            names = [instance.cell_names[cell] for cell in np.flatnonzero(solution.part == part).tolist()]
            lines.append(f"{tag} {len(names)}" if self.counts else tag)
            lines += [" ".join([*names, self.closer])] if self.closer else names
        return "\n".join(lines) + "\n"


class _Reader:
    """Walks from keyword to keyword; the cells between them are handled as arrays."""

    def __init__(self, layout: GroupLayout, text: Text, case: Case, findings: Findings) -> None:
        assert isinstance(case.instance, PartitionInstance)
        self.layout = layout
        self.case = case
        self.findings = findings
        self.faults = findings.faults
        self.tags = layout.tags[: case.instance.parts]
        self.keyword = layout.header.split()[0]
        self.words = words = self._split(text)
        texts = words.texts(np.arange(len(words)))
        self.cell = np.fromiter(map(case.numbers.get, texts, repeat(-1)), np.int64, len(texts))
        marks = [self.keyword, *layout.tags, *filter(None, [layout.closer])]
        self.marks = np.flatnonzero(np.any([words.equal(mark) for mark in marks], axis=0))
        self.groups: dict[int, Ints] = {}
        self.extra_tags: set[str] = set()
        self.claims: dict[str, Claim] = {}
        self.has_header = False

    def read(self) -> Answer:
        at = 0
        word_count = len(self.words)
        for _ in range(_MAX_SECTIONS):
            if at >= word_count:
                break
            word = self.words[at]
            if word == self.keyword:
                at = self._header(at)
            elif word in self.tags and self.tags.index(word) not in self.groups:
                at = self._group(at)
            else:
                at = self._stray(at)
        if at < word_count:
            self.faults.add("unexpected-text", "too much is out of place to read on", self.words.line(at))
        if not self.has_header:
            self.faults.add("bad-header", f'the first line must be "{self.layout.header} <cut>"', 1)
        for part, tag in enumerate(self.tags):
            if part not in self.groups:
                self.faults.add("missing-group", f"there is no group {tag}")
        return self._answer()

    def _split(self, text: Text) -> Tokens:
        if "=" in self.layout.header:
            glued = re.compile(self.keyword.encode() + rb"(=[ \t]*|[ \t]+=(?=\S))")
            found = glued.search(text.data)
            if found:
                line = text.data.count(b"\n", 0, found.start()) + 1
                self.findings.quirk("spacing", "= needs a space on each side", line)
                text = Text(text.name, glued.sub(self.layout.header.encode() + b" ", text.data))
        words = Tokens.of(text)
        closer = self.layout.closer
        if closer:
            words, names = words.detach(closer)
            if len(names):
                self.findings.quirk("spacing", f"{closer} needs a space before it", words.line(names[0]))
        return words

    def _header(self, at: int) -> int:
        words = self.words
        line = self.words.line(at) or 1
        if self.has_header:
            self.findings.quirk("repeated-header", "the cut is given again, and the last one counts", line)
        elif self.groups:
            self.findings.quirk("order", "the cut belongs on the first line", line)
        self.has_header = True
        end = min(words.next_line(at), self._next_mark(at + 1))
        expected = self.layout.header.split()
        value = at + len(expected)
        if value >= end or words.texts(np.arange(at, value)) != expected or words[value] in ("=", ":"):
            self.faults.add("bad-header", f'this line must be "{self.layout.header} <cut>"', line)
            return end
        cut = solution_integer(words[value], "the cut", line, self.findings)
        if cut is not None:
            self.claims["cut"] = Claim(cut, line)
        if value + 1 < end:
            self.findings.quirk("extra-word", f"{shown(words[value + 1])} follows the cut", line)
        return end

    def _group(self, at: int) -> int:
        words = self.words
        tag = self.words[at]
        line = self.words.line(at) or 1
        part = self.tags.index(tag)
        if any(other > part for other in self.groups):
            self.findings.quirk("order", f"the groups belong in the order {', '.join(self.tags)}", line)
        if at and words.line(at - 1) == line:
            self.findings.quirk("line-layout", f"{tag} belongs at the start of a line", line)
        first = at + 1
        count = None
        has_number = is_number(words[first]) and words.line(first) == line
        if self.layout.counts and (has_number or (is_number(words[first]) and self.cell[first] < 0)):
            count = solution_integer(words[first], f"the size of {tag}", line, self.findings)
            first += 1
        elif self.layout.counts:
            self.faults.add("bad-header", f'this line must be "{tag} <number of cells>"', line)
        elif has_number and self.cell[first] < 0:
            self.findings.quirk("extra-word", f"this format has no count after {tag}", line)
            first += 1
        end, after = self._group_end(tag, first, count)
        self.groups[part] = np.arange(first, end)
        if count is not None and count != end - first:
            message = f"{tag} says {counted(count, 'cell')} but lists {end - first}"
            self.faults.add("wrong-count", message, line)
        crowded = ~words.first_on_line[first:end]
        if not self.layout.closer and crowded.any():
            line_of = words.line(first + int(crowded.argmax()))
            self.findings.quirk("line-layout", "each cell belongs on a line of its own", line_of)
        return after

    def _group_end(self, tag: str, first: int, count: int | None) -> tuple[int, int]:
        """Return where the group's cells end, and where reading goes on."""
        words = self.words
        closer = self.layout.closer
        end = self._next_mark(first, None if count is None else first + count)
        if closer and words[end] == closer:
            return end, end + 1
        known = np.flatnonzero(self.cell[first:end] >= 0)
        past_cells = first + int(known[-1]) + 1 if len(known) else first
        if closer:
            self.findings.quirk("closer", f"{tag} does not end with {closer}", words.line(max(end - 1, 0)))
            if past_cells < end and past_cells - first == count:
                return past_cells, past_cells + 1
        elif (
            past_cells < end
            and words.first_on_line[past_cells]
            and words.next_line(past_cells) > past_cells + 1
        ):
            # One unknown word on a line is a wrong cell; a phrase is a remark.
            return past_cells, past_cells
        return end, end

    def _next_mark(self, start: int, expected: int | None = None) -> int:
        """Return where the next keyword is. A cell that is named like a tag counts only where a tag fits."""
        for mark in self.marks[np.searchsorted(self.marks, start) :][:_MAX_SECTIONS].tolist():
            after = mark + 1
            counted_tag = is_number(self.words[after]) and self.words.line(after) == self.words.line(mark)
            if self.cell[mark] < 0 or (counted_tag and (self.cell[after] < 0 or mark == expected)):
                return int(mark)
        return len(self.words)

    def _stray(self, at: int) -> int:
        """Report text that is out of place, and return where reading goes on."""
        words = self.words
        word = self.words[at]
        line = self.words.line(at)
        end = self._next_mark(at + 1)
        rest_of_line = words.next_line(at) - at
        is_tag = word in self.layout.tags and (rest_of_line == 1 or is_number(words[at + 1]))
        if is_tag:
            self.extra_tags |= {word} - set(self.tags)
            cause = "appears twice" if word in self.tags else f"is not one of the {len(self.tags)} groups"
            self.faults.add("extra-group", f"{word} {cause}", line)
            return end + (words[end] == self.layout.closer)
        if self.cell[at] >= 0 and self.groups:
            self.faults.add("unexpected-text", f"cell {shown(word)} stands outside any group", line)
        elif len(self.groups) == len(self.tags):
            self.findings.quirk("trailing-text", f"text follows the last group: {shown(word)}", line)
            return end if words[end] == self.keyword and not self.has_header else len(words)
        elif at == 0:
            wanted = f"{self.layout.header} <cut>"
            self.faults.add("bad-header", f'the file must begin with "{wanted}", not {shown(word)}', line)
            self.has_header = words[end] != self.keyword
        else:
            wanted = next(tag for part, tag in enumerate(self.tags) if part not in self.groups)
            self.faults.add("unexpected-text", f"expected {wanted}, but found {shown(word)}", line)
        return end

    def _answer(self) -> Answer:
        words = self.words
        names = self.case.names
        listed = np.concatenate([np.empty(0, np.int64), *self.groups.values()])
        parts = np.repeat(np.array(list(self.groups), np.int64), [len(g) for g in self.groups.values()])
        cells = self.cell[listed]
        unknown = listed[cells < 0]
        self.faults.add_each(
            "unknown-cell",
            unknown,
            lambda i: (f"the case has no cell {shown(words[unknown[i]])}", words.line(unknown[i])),
        )
        listed = listed[cells >= 0]
        parts = parts[cells >= 0]
        cells = cells[cells >= 0]
        first = np.full(len(names), len(cells))
        np.minimum.at(first, cells, np.arange(len(cells)))
        again = np.flatnonzero(first[cells] != np.arange(len(cells)))

        def repeated(i: int) -> tuple[str, int | None]:
            now = again[i]
            before = first[cells[again[i]]]
            where = f"{self.tags[parts[before]]} on line {words.line(listed[before])}"
            message = (
                f"{shown(names[cells[now]])} is listed in {self.tags[parts[now]]}, but is already in {where}"
            )
            return message, words.line(listed[now])

        self.faults.add_each("repeated-cell", again, repeated)
        present = first < len(cells)
        if len(self.groups) == len(self.tags):
            missing = np.flatnonzero(~present)
            self.faults.add_each(
                "missing-cell", missing, lambda i: (f"{shown(names[missing[i]])} is in no group", None)
            )
        part = np.append(parts, 0)[first]
        groups = len(self.groups) + len(self.extra_tags)
        return Answer(Partition(part), present, np.zeros(len(names), np.int64), self.claims, groups)
