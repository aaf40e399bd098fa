"""The console table and the HW2_grade.csv or HW3_grade.csv of NTHU's grading scripts."""

import csv
import io

from pdgrade._grader.common.csv_files import inert
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.results import Result

_CHECKS = ("tar.gz", "file structure", "readme", "makefile", "make clean", "make")
_FAULTS = {"overlap": "has some overlapping cells", "outside": "has some cells out of outline"}
# Findings that mean that a plain `make` fails.
_REPAIRS = {"compiler", "headers"}
# The kinds of note that mean that the script would not find src/.
_MISPLACED_PROJECT = {"deep-project", "no-src", "nested-archive"}


def course_csv(leaderboard: Leaderboard) -> str:
    """Return the grade sheet in the layout that `export.course` names."""
    assignment = leaderboard.assignment
    has_checks = assignment.export.course != "nthu-2020"
    header = ["student id", *(_CHECKS if has_checks else ())]
    for case in assignment.cases:
        header += [f"{_label(assignment, case)} {column}" for column in (_objective(assignment), "runtime")]
    rows = [[*header, "status"]]
    for student in sorted(leaderboard.students, key=lambda student: student.submission.id):
        row = [student.submission.id, *(_checks(assignment, student) if has_checks else ())]
        for result in student.results.values():
            row += _figures(result, has_checks)
        failures = [
            _status(assignment, name, result) for name, result in student.results.items() if not result.ok
        ]
        rows.append([*row, " ".join(failures)])
    rows = [[inert(cell) for cell in row] for row in rows]
    if assignment.export.course != "nthu-2025":
        # These years have no quoting, so a cell cannot hold a comma or a quote.
        return "".join(
            ", ".join(cell.replace(",", ";").replace('"', "'") for cell in row) + "\n" for row in rows
        )
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(rows)
    return text.getvalue()


def course_table(leaderboard: Leaderboard) -> str:
    """Return the table that the scripts print for each student."""
    assignment = leaderboard.assignment
    blocks = []
    ratios = ["ratio"] if assignment.options_of(assignment.cases[0]).ratio is not None else []
    for student in sorted(leaderboard.students, key=lambda student: student.submission.id):
        rows = [["testcase", *ratios, _objective(assignment), "runtime", "status"]]
        for case in assignment.cases:
            result = student.results[case.name]
            ratio = str(assignment.options_of(case).ratio)
            name = [case.name.removesuffix(f"-{ratio}"), ratio] if ratios else [_label(assignment, case)]
            status = "success" if result.ok else _status(assignment, name[0], result)
            rows.append([*name, *_figures(result, assignment.export.course != "nthu-2020"), status])
        lines = [" | ".join([*(cell.rjust(10) for cell in row[:-1]), row[-1]]) for row in rows]
        blocks.append("\n".join([f"grading on {student.submission.id}:", *lines, ""]))
    return printable("\n".join(blocks))


def _objective(assignment: Assignment) -> str:
    objective = assignment.objective_name
    return "cut size" if objective == "cut" else objective


def _label(assignment: Assignment, case: CaseSettings) -> str:
    options = assignment.options_of(case)
    if assignment.format == "nthu-partition-2025-fall":
        ways = options.ways or 2
        return f"{case.name.removesuffix(f'-{ways}')} {ways} ways"
    return (
        case.name
        if options.ratio is None
        else f"{case.name.removesuffix(f'-{options.ratio}')}-{options.ratio}"
    )


def _figures(result: Result, has_checks: bool) -> list[str]:
    failed = "N/A" if has_checks else "fail"
    seconds = "TLE" if result.verdict == "timeout" else decimals(result.wall_seconds) or failed
    return [result.outcome if result.ok else failed, seconds]


def _status(assignment: Assignment, case: str, result: Result) -> str:
    """Describe a failure, in the script's words where it has any."""
    if result.verdict != "illegal":
        return f"{case} failed." if result.verdict == "timeout" else f"{case} failed ({result.verdict})."
    known = _FAULTS | {"false-claim": f"has wrong {_objective(assignment)}"}
    code = result.faults[0].code if result.faults else ""
    return f"{case} {known.get(code, 'has something wrong')}."


def _checks(assignment: Assignment, student: StudentResult) -> list[str]:
    """Answer the six columns by the script's rules, which look for each file in one place only."""
    build = student.build
    codes = {note.code for note in student.notes}
    kinds = {note.kind for note in student.notes}
    absent = {folder for note in student.notes if note.code == "folders" for folder in note.data["paths"]}
    unpacked = student.submission.verdict is None
    built = bool(build and build.verdict == "ok")
    has_makefile = unpacked and "makefile" not in codes and "misplaced-makefile" not in kinds
    elsewhere = bool(build and built and build.program != assignment.build.program)
    answers = (
        unpacked and "name" not in codes,
        unpacked and not kinds & _MISPLACED_PROJECT and not absent & {"src", "bin"},
        unpacked and "readme" not in codes and "misplaced-readme" not in kinds,
        has_makefile,
        has_makefile and "clean" not in codes and not elsewhere,
        has_makefile and built and not elsewhere and not codes & _REPAIRS,
    )
    return ["yes" if answer else "no" for answer in answers]
