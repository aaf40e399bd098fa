"""Checking that each formula of an assignment names only what it can know."""

from collections.abc import Collection

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.toml_files import Place, TomlFile
from pdgrade._grader.config.formulas import CASE_NAMES, RUN_NAMES, SCALE_NAMES, formula, name_in_formulas
from pdgrade._grader.config.schema import Assignment, CaseSettings


def check_formulas(file: TomlFile, assignment: Assignment) -> None:
    score = assignment.score
    of_run = [*RUN_NAMES, *map(name_in_formulas, assignment.figure_names)]
    of_case = [*CASE_NAMES, *dict.fromkeys(name for case in assignment.cases for name in case.values)]
    for text in score.rank_by:
        _check(file, ["score", "rank_by"], text, of_run)
    if score.curve:
        _check(file, ["score", "curve"], score.curve, ["grade"])
    for name, method in score.points.own.items():
        place = ["score", "points", name, "earn"]
        _check(file, place, method.earn, [*of_run, *of_case, *SCALE_NAMES], [*of_run, *of_case])
        names = formula(method.earn).names
        for clash in sorted(names & set(of_case[len(CASE_NAMES) :]) & {*of_run, *CASE_NAMES, *SCALE_NAMES}):
            raise file.error(place, f"{'.'.join(place)}: {clash} is also among a case's values; rename that")
        for case in assignment.cases:
            for lacking in sorted(names.intersection(of_case) - _numbers_of(case)):
                raise file.error(
                    place, f"{'.'.join(place)}: the case {case.name} has no number for {lacking}"
                )


def _numbers_of(case: CaseSettings) -> set[str]:
    names = {name for name, value in case.values.items() if not isinstance(value, str)}
    return names | {"reference", "time_limit"} | ({"baseline"} if case.baseline is not None else set())


def _check(
    file: TomlFile, place: Place, text: str, known: Collection[str], in_rank: Collection[str] = ()
) -> None:
    try:
        formula(text).require_names(known, in_rank=in_rank)
    except InputError as error:
        raise file.error(place, f"{'.'.join(map(str, place))}: {error}") from error
