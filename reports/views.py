"""What an audience may see of a leaderboard. Public pages are given nothing else, so they cannot leak it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult

_METHODS = {
    "legal": "for a legal result",
    "best": "by ratio to the class's best",
    "reference": "by ratio to the reference",
    "baseline": "for beating the baseline",
    "quality_rank": "by rank in quality",
    "runtime_rank": "by rank in runtime",
    "ntu": "by NTU's interpolation",
}


@dataclass(frozen=True)
class Cell:
    verdict: Verdict
    objective: float | None = None
    seconds: float | None = None
    rank: int | None = None
    gap: float | None = None  # to the reference, as a share of it
    message: str = ""


@dataclass(frozen=True)
class Row:
    kind: str  # student, reference or past
    label: str
    cells: dict[str, Cell]  # by case; a past result may lack some
    name: str = ""
    link: str = ""
    rank: int | None = None
    score: float | None = None
    total: float | None = None
    rank_sums: tuple[int | None, int | None] = (None, None)


def file_name(name: str) -> str:
    """A page's name, from a student's or the TA's text. Different texts get different ones."""
    plain = re.sub(r"[^A-Za-z0-9_-]|^-", "_", name)[:60]
    return f"{plain}.html" if plain == name else f"{plain}.{digest(name)[:8]}.html"


class View:
    def __init__(self, leaderboard: Leaderboard, aliases: Mapping[str, str] | None = None) -> None:
        """With aliases, the view is the public one."""
        self._leaderboard, self._aliases, self.public = leaderboard, aliases or {}, aliases is not None
        assignment = leaderboard.assignment
        self.title, self.objective = assignment.title, assignment.objective_name
        self.most_points = sum(assignment.score.points.given.values())
        self.cases = [case for case in assignment.cases if not (self.public and case.hidden)]
        self.hidden_count = len(assignment.cases) - len(self.cases)
        entries = [s for s in leaderboard.rows if not (self.public and s.submission.verdict == "missing")]
        self.rows = [self._row(student) for student in entries]
        # By label within a tie, since the order of ids would give pseudonyms away.
        self.rows.sort(key=lambda row: (row.kind == "student", row.rank is None, row.rank, row.label))
        self.rows += filter(
            lambda row: row.cells, (self._past_row(*past) for past in enumerate(leaderboard.past, 1))
        )
        self.has_totals = any(row.total is not None and row.total != row.score for row in self.rows)
        self.facts = _facts(leaderboard, self.public)

    def label(self, entry: str) -> str:
        return self._aliases.get(entry, entry)

    def by_objective(self, case: CaseSettings) -> list[Row]:
        """The rows that have a result on this case, best first."""
        objectives = [(row.cells[case.name].objective, row) for row in self.rows if case.name in row.cells]
        return [row for _, row in sorted(objectives, key=lambda pair: (pair[0] is None, pair[0] or 0))]

    def _gap(self, case: CaseSettings, objective: float | None) -> float | None:
        reference = self._leaderboard.cases[case.name].reference
        return objective / reference - 1 if reference and objective is not None else None

    def _row(self, student: StudentResult) -> Row:
        entry, cells = student.submission, {}
        for case in self.cases:
            result = student.results[case.name]
            rank = student.scores[case.name].quality_rank if result.ok else None
            gap = self._gap(case, result.objective) if entry.is_student else None
            message = "" if self.public else result.message
            cells[case.name] = Cell(result.verdict, result.objective, result.wall_seconds, rank, gap, message)
        private = entry.is_student and not self.public
        return Row(
            kind="student" if entry.is_student else "reference",
            label=self.label(entry.id),
            cells=cells,
            name=entry.name if private else "",
            link="" if self.public else f"students/{file_name(entry.id)}",
            rank=student.rank,
            score=student.score,
            total=student.total if private else None,
            rank_sums=(student.rank_sum("quality"), student.rank_sum("runtime")),
        )

    def _past_row(self, number: int, name: str) -> Row:
        cells = {
            case.name: Cell("ok", past.objective, past.seconds, gap=self._gap(case, past.objective))
            for case in self.cases
            if (past := self._leaderboard.past[name].get(case.name))
        }
        return Row("past", f"past {number}" if self.public else name, cells)


def _facts(leaderboard: Leaderboard, public: bool) -> dict[str, str]:
    """How the results were got."""
    assignment, limits = leaderboard.assignment, leaderboard.assignment.limits
    machines = {result.machine for student in leaderboard.rows for result in student.results.values()}
    machines = {machine for machine in machines if machine.host}
    hosts = {machine.cpu_model if public else f"{machine.host} ({machine.cpu_model})" for machine in machines}
    facts = {
        "Host": ", ".join(sorted(hosts)),
        "Isolation": ", ".join(sorted({machine.isolation for machine in machines})),
        "Limits": f"{limits.seconds:g} s, {limits.memory_mb:g} MB, cores: {limits.cores}"
        + "".join(f"; {c.seconds:g} s on {c.name}" for c in assignment.cases if c.seconds and not c.hidden)
        + (f"; median of {assignment.run.repeats} runs" if assignment.run.repeats > 1 else ""),
        "Points": ", ".join(
            f"{points:g} {_METHODS[method]}" for method, points in assignment.score.points.given.items()
        ),
    }
    if assignment.score.points.ntu and not all(field.past_table for field in leaderboard.cases.values()):
        facts["Points"] += "; where there is no past class's table, this class's own results serve"
    if assignment.reference.enabled:
        budget = f"effort {assignment.reference_effort}"
        facts["Reference"] = f"{budget} a case, seed {assignment.reference.seed}; it takes no rank or points"
    facts["Graded"] = (
        f"{leaderboard.grading.started.replace('T', ' ')[:16]} UTC, by pdgrade {leaderboard.grading.version}"
    )
    return {name: text for name, text in facts.items() if text}
