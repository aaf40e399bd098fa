"""Finding a student's own readme and report among the course's and the libraries' documents."""

import posixpath
import re
from collections.abc import Callable
from fnmatch import fnmatch
from typing import Literal

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.choices import Choices
from pdgrade._grader.intake.file_names import HEADER, OTHER_CODE, SCRIPT, SOURCE, number_and_name, words_of
from pdgrade._grader.intake.project.build_files import build_files, is_foreign_folder
from pdgrade._grader.intake.project.layout import Project
from pdgrade._grader.intake.source_tree import Tree, is_below

Content = Literal["work", "documents", "nothing"]

_README = re.compile(r"read[_ -]?me[^/]*$", re.IGNORECASE)
_REPORT = re.compile(r"\.(pdf|docx?|odt)$|(report|報告|报告)[^/]*\.(md|pages|pptx?)$", re.IGNORECASE)
_SAYS_REPORT = re.compile(r"report|write-?up|報告|报告", re.IGNORECASE)
_HANDOUT = re.compile(
    r"(?<![a-z])(spec(ification)?s?|prog\d|handouts?|problem|description|announce\w*|slides?|lectures?|unit\d"
    r"|papers?|ref(erence)?s?|manual|tutorial|guide\w*|instructions?|fig(ure)?s?|im(a?ge?)s?|plots?|graphs?)"
    r"(?![a-z])|題目|說明|講義",
    re.IGNORECASE,
)
_COURSE_FOLDER = re.compile(r"inputs?(_pa\d)?|cases?|spec", re.IGNORECASE)
_DOCUMENT = re.compile(
    r"\.(pdf|docx?|pptx?|xlsx?|od[tsp]|pages|md|tex|png|jpe?g|gif|svg|bmp|eps|webp|mp4)$"
    r"|(^|/)(read[_ -]?me|[^/]*(readme|report)[^/]*\.txt|read[_ -]?me\.(rst|rtf|html))$",
    re.IGNORECASE,
)


def content_of(tree: Tree) -> Content:
    """Say what a tree may hold. A script beside a report may only have drawn its figures."""
    has_sources = any(pattern.search(path) for pattern in (SOURCE, HEADER, OTHER_CODE) for path in tree.files)
    has_scripts = any(SCRIPT.search(path) or file.data.startswith(b"#!") for path, file in tree.files.items())
    has_report = any(map(_REPORT.search, tree.files))
    if has_sources or build_files(tree) or (has_scripts and not has_report):
        return "work"
    return "documents" if any(map(_DOCUMENT.search, tree.files)) else "nothing"


def add_documents(project: Project, upload: Tree) -> None:
    """Put the documents of another upload, without its wrapper folders, over the project's."""
    documents = upload.only(_DOCUMENT.search)
    wrapper = posixpath.commonpath(list(map(posixpath.dirname, documents.files)) or [""])
    tree = project.tree
    for path, file in documents.below(wrapper).files.items():
        if path not in tree.all_folders() and not any(is_below(path, other) for other in tree.files):
            tree.files[path] = file


def find_documents(project: Project, assignment: Assignment, choices: Choices, notes: list[Note]) -> str:
    """Note a readme or report that is missing or misplaced, and return the report's path or "".

    One that lies outside the project is copied into it.
    """
    intake = assignment.intake
    if intake.readme:
        readmes = _search(project, lambda tree: _own(tree, _README, intake.readme))
        notes += _finding("readme", intake.readme, readmes)
    if choices.report is False:
        notes += _finding("report", intake.report, []) if intake.report else []
        return ""
    if choices.report:
        named = _search(
            project, lambda tree: [p for p in tree.files if f"/{p}".endswith(f"/{choices.report}")]
        )
        if named:
            return named[0]
        notes.append(note("no-such-report", path=choices.report))
    reports = _search(project, lambda tree: _reports(tree, intake.report, choices))
    if intake.report:
        notes += _finding("report", intake.report, reports)
        handouts = [] if reports else _own(project.tree, _REPORT, intake.report)
        if reports and not _is_named_as_report(reports[0], choices.student):
            other = reports[1] if reports[1:] else False
            notes.append(choices.guess("report-chosen", path=reports[0], report=other))
        elif handouts:
            notes.append(choices.guess("handout", report=handouts[0]))
    return reports[0] if reports else ""


def shareable_documents(project: Project, assignment: Assignment) -> list[str]:
    """Return the digests of the documents that may pass for the report, or for a classmate's."""
    trees = (project.tree, project.surroundings)
    wanted = assignment.intake.report
    return [
        file.key
        for tree in trees
        for path, file in tree.files.items()
        if _REPORT.search(path) or _matches(path, wanted)
    ]


def _search(project: Project, find: Callable[[Tree], list[str]]) -> list[str]:
    """Return what `find` picks in the project, or else its first pick outside, which is then copied in."""
    found = find(project.tree)
    if found:
        return found
    for path in find(project.surroundings):
        name = posixpath.basename(path)
        if name not in project.tree.files.keys() | project.tree.all_folders():
            project.tree.files[name] = project.surroundings.files[path]
            return [name]
    return []


def _own(tree: Tree, like: re.Pattern[str], wanted: str) -> list[str]:
    """Return the documents of a kind outside others' folders: those named as asked, then the least deep."""
    found = [path for path in tree.files if like.search(path) or _matches(path, wanted)]
    own = [path for path in found if not any(map(_is_not_the_students, path.split("/")[:-1]))]
    return sorted(own, key=lambda path: (not _matches(path, wanted), path.count("/"), path))


def _is_not_the_students(folder: str) -> bool:
    return is_foreign_folder(folder) or bool(_COURSE_FOLDER.fullmatch(folder)) or folder.startswith(".")


def _reports(tree: Tree, wanted: str, choices: Choices) -> list[str]:
    """Return the documents that may be the report, the likeliest first."""
    found = [path for path in _own(tree, _REPORT, wanted) if not re.search("template|範本", path.casefold())]
    named = [path for path in found if _is_named_as_report(path, choices.student) or path == wanted]
    named.sort(
        key=lambda path: (not _matches(path, wanted), not _SAYS_REPORT.search(posixpath.basename(path)))
    )
    unnamed = [path for path in found if path not in named and not _HANDOUT.search(path)]
    return named + [path for path in unnamed if tree.files[path].key not in choices.course_files]


def _is_named_as_report(path: str, student: str) -> bool:
    name = posixpath.basename(path).casefold()
    has_id = any(word == student.casefold() or number_and_name(word)[0] for word in words_of(name))
    return bool(_SAYS_REPORT.search(name)) or (has_id and not _HANDOUT.search(name))


def _matches(path: str, wanted: str) -> bool:
    return fnmatch(path.casefold(), wanted.casefold())


def _finding(kind: str, wanted: str, found: list[str]) -> list[Note]:
    if not found:
        return [note(f"no-{kind}", wanted=wanted)]
    return [] if _matches(found[0], wanted) else [note(f"misplaced-{kind}", path=found[0], wanted=wanted)]


def without_documents(tree: Tree, assignment: Assignment) -> Tree:
    """Return the tree without the documents and pictures that no command, script or source names."""
    scripts = {*build_files(tree), *filter(SCRIPT.search, tree.files)}
    scripts.update(path for path, file in tree.files.items() if file.data.startswith(b"#!"))
    texts = [" ".join([*assignment.build.command, *assignment.run.command])]
    texts += [re.sub(r"(?m)^\s*#.*", "", tree.files[path].text) for path in scripts]
    for path, file in tree.files.items():
        if SOURCE.search(path) or HEADER.search(path):
            texts += re.findall(r'"[^"\n]*"', file.text)
    code = "\n".join(texts)
    kept = tree.only(lambda path: not _DOCUMENT.search(path) or posixpath.basename(path) in code)
    kept.folders = tree.all_folders()
    return kept
