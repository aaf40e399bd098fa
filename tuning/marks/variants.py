"""Builds of one submission with other values at its marks, made as seldom as the compiler allows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.running.jobs import BuildResult, SubmissionProgram
from pdgrade._tuning.marks.mark import Mark
from pdgrade._tuning.marks.rewriting import SEED_VARIABLE, rewritten, variable_of
from pdgrade._tuning.marks.tokens import ENCODING, is_python

Builder = Callable[[SubmissionProgram], BuildResult]


class BuildFailed(InputError):
    """The submission, as it stands, cannot be unpacked or built."""


def sources_of(packed: bytes) -> dict[str, str]:
    """Return the C, C++ and Python files of a packed source tree, by path."""
    files = Tree.from_packed(packed).files.items()
    return {
        path: file.data.decode(ENCODING)
        for path, file in files
        if SOURCE.search(path) or HEADER.search(path) or is_python(path)
    }


def reads_seed_variable(tree: Tree) -> bool:
    return any(SEED_VARIABLE.encode() in file.data for file in tree.files.values())


def without_cleaning(program: SubmissionProgram, assignment: Assignment) -> SubmissionProgram:
    """Trying `make clean` costs time in each build, and matters only if its failure is forbidden."""
    if "clean" in assignment.score.forbid:
        return program
    settings = program.plan.settings.model_copy(update={"clean": []})
    return replace(program, plan=replace(program.plan, settings=settings))


class Variants:
    """A submission's copies. Marks that may be read at run time share one build; the rest need their own."""

    def __init__(self, original: SubmissionProgram, marks: Sequence[Mark]) -> None:
        self._original = original
        self._packed = original.packed
        self.marks = marks
        self.sources = sources_of(original.packed)
        self.at_run_time: list[Mark] = []
        self._latest = original

    @property
    def readable(self) -> list[Mark]:
        """The marks that might be read at run time. Python needs no compiler, so it gets literals."""
        return [mark for mark in self.marks if not is_python(mark.path)]

    @property
    def compiled_in(self) -> list[Mark]:
        return [mark for mark in self.marks if mark not in self.at_run_time]

    def build(self, builder: Builder) -> BuildResult:
        """Build with as many marks read at run time as will compile. Raises BuildFailed if nothing builds."""

        def attempt(at_run_time: Sequence[Mark]) -> BuildResult:
            built = builder(self._program({}, at_run_time))
            if built.verdict == "grader_error":
                raise SetupError(built.message)
            return built

        def admit(marks: Sequence[Mark]) -> None:
            built = attempt([*self.at_run_time, *marks])
            # A build that needed repairs counts only if the student's own source needs the same ones.
            if (built.verdict == "ok" and not built.notes) or _is_alike(built, plain := attempt([])):
                self.at_run_time += marks
            elif plain.verdict != "ok":
                raise BuildFailed(f"{plain.verdict}: {plain.message}\n{plain.log}".strip())
            elif half := len(marks) // 2:
                admit(marks[:half])
                admit(marks[half:])

        admit(self.readable)
        return attempt(self.at_run_time)

    def with_values(
        self, values: Mapping[str, float], *, as_patched: bool
    ) -> tuple[SubmissionProgram, dict[str, str]]:
        """Return a program and its environment. With `as_patched`, only the seed is read at run time."""
        at_run_time = [mark for mark in self.at_run_time if not (as_patched and mark.range)]
        env = {variable_of(mark): repr(values[mark.name]) for mark in at_run_time}
        return self._program(values, at_run_time), env

    def as_patched(self, values: Mapping[str, float]) -> SubmissionProgram:
        """Return the program as the student would hand it in with these values, and so with its own seed."""
        return self._program(values, [])

    def _program(self, values: Mapping[str, float], at_run_time: Collection[Mark]) -> SubmissionProgram:
        files = rewritten(self.sources, self.marks, values, at_run_time)
        changed = {path: text for path, text in files.items() if text != self.sources[path]}
        if not changed:
            return self._original
        plan = replace(self._original.plan, tree_key=digest(self._original.plan.tree_key, changed))
        latest = self._latest
        if plan != latest.plan:
            latest = self._latest = replace(
                self._original, plan=plan, tree=_with_files(self._packed, changed)
            )
        return latest


def _with_files(packed: bytes, texts: Mapping[str, str]) -> bytes:
    tree = Tree.from_packed(packed)
    for path, text in texts.items():
        tree.files[path] = tree.files[path]._replace(data=text.encode(ENCODING))
    return tree.pack()


def _is_alike(built: BuildResult, plain: BuildResult) -> bool:
    """Whether two builds made the same program with the same repairs."""
    codes = [[note.code for note in each.notes] for each in (built, plain)]
    return built.verdict == "ok" and built.program == plain.program and codes[0] == codes[1]
