"""How a class was run and scored, in a few lines for each page."""

from collections.abc import Mapping

from pdgrade._grader.common.findings import counted
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.methods import points_in_words
from pdgrade._reports.formatting import grouped, moment


def class_facts(leaderboard: Leaderboard, *, for_ta: bool) -> dict[str, str]:
    """Return the lines by their headings. Only the TA's name the hosts."""
    machines = {result.machine for row in leaderboard.rows for result in row.results.values()}
    machines = {machine for machine in machines if machine.host}
    hosts = {f"{machine.host} ({machine.cpu_model})" if for_ta else machine.cpu_model for machine in machines}
    compilers = {row.build.compiler for row in leaderboard.students if row.build and for_ta}
    facts = {
        "Points": _points(leaderboard),
        "Limits": _limits(leaderboard),
        "Reference": _reference(leaderboard, for_ta),
        "Machine": ", ".join(sorted(hosts)),
        "Compiler": ", ".join(sorted(compilers - {""})),
        "Isolation": ", ".join(sorted({machine.isolation for machine in machines})),
        "Graded": f"{moment(leaderboard.grading.started)}, by pdgrade {leaderboard.grading.version}",
        "Released": leaderboard.released and moment(leaderboard.released),
    }
    return {name: text for name, text in facts.items() if text}


def limits_text(limits: Mapping[str, float]) -> str:
    """Return the limits on time, memory and cores, from the keys of [limits]."""
    cores = counted(int(limits["cores"]), "core")
    return f"{grouped(limits['seconds'])} s, {grouped(limits['memory_mb'])} MB and {cores}"


def _points(leaderboard: Leaderboard) -> str:
    score = leaderboard.assignment.score
    text = ", ".join(points_in_words(score))
    if len({scoring.maximum for scoring in leaderboard.cases.values() if not scoring.case.bonus}) > 1:
        text += "; the points for quality come from the hidden cases alone"
    if score.points.ntu and not all(scoring.past_table for scoring in leaderboard.cases.values()):
        text += "; where there is no past class's table, this class's own results serve"
    return text


def _limits(leaderboard: Leaderboard) -> str:
    assignment = leaderboard.assignment
    own = [f"{c.seconds:g} s on {c.name}" for c in assignment.cases if c.seconds and not c.hidden]
    repeats = (
        [f"the {assignment.run.keep} of {assignment.run.repeats} runs counts"]
        if assignment.run.repeats > 1
        else []
    )
    return "; ".join([limits_text(assignment.limits.model_dump()), *own, *repeats])


def _reference(leaderboard: Leaderboard, for_ta: bool) -> str:
    assignment = leaderboard.assignment
    row = next((row for row in leaderboard.rows if not row.submission.is_student), None)
    if not row:
        return ""
    text = (
        f"pdgrade's own solver, at effort {assignment.reference_effort} "
        f"and seed {assignment.reference.seed}. It takes no rank and no points."
    )
    if for_ta and row.score is not None:
        text += f" By the students' formula, but with no upper limit, it would score {row.score:.2f}."
    return text
