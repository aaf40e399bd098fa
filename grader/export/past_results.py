"""This class's results for next year's assignment: as a sheet of past results, and as NTU's table."""

from pdgrade._grader.common.csv_files import csv_text, inert
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.formulas import number_text
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.scoring.results import Result

_TABLE_ALPHA = 0.5


def past_sheet(leaderboard: Leaderboard) -> str:
    """Return a row for each legal result. Students are numbered by their results, and never by their ids."""
    rows: list[list[str]] = [["name", "case", "objective", "seconds"]]
    for number, results in enumerate(_results(leaderboard), 1):
        for name, result in results.items():
            if result.ok and result.objective is not None:
                rows.append(
                    [
                        f"student {number}",
                        inert(name),
                        number_text(result.objective),
                        f"{result.wall_seconds:.3f}",
                    ]
                )
    return "\ufeff" + csv_text(rows)


def ntu_table(leaderboard: Leaderboard) -> str:
    """Return the .list file that NTU's evaluator reads, and score.ntu_table too."""
    assignment = leaderboard.assignment
    is_floorplan = has_area_term(assignment)
    students = _results(leaderboard)
    tables = {}
    for case in assignment.cases:
        legal = [results[case.name] for results in students if results[case.name].ok]
        if case.bonus or not legal or (is_floorplan and assignment.options_of(case).alpha != _TABLE_ALPHA):
            continue
        bounds = ntu.bounds_of([result.figures for result in legal]) if is_floorplan else None
        qualities = [
            round(ntu.normalised_cost(result.figures, bounds, _TABLE_ALPHA), 4)
            if bounds
            else assignment.sign * (result.objective or 0)
            for result in legal
        ]
        seconds = [round(result.wall_seconds or 0, 3) for result in legal]
        name = case.inputs[0].stem if is_floorplan else case.inputs[0].name
        name = case.name if name in tables else name
        if len(name.split()) != 1:
            raise InputError(f"NTU's table cannot name a case with a space in it: {name}")
        tables[name] = ntu.Table(sorted(qualities), sorted(seconds), bounds)
    if not tables:
        raise InputError("no case has a legal result for the table, which for floorplans needs alpha 0.5")
    return ntu.tables_text(tables)


def _results(leaderboard: Leaderboard) -> list[dict[str, Result]]:
    """Return those of each submission on the scale, the best first."""
    rows = [
        row
        for row in leaderboard.students
        if row.submission.is_ranked and row.submission.is_leader and row.part == "on the scale"
    ]
    rows.sort(
        key=lambda row: (-(row.score or 0), [result.wall_seconds or 0 for result in row.results.values()])
    )
    return [row.results for row in rows]
