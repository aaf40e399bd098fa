"""The settings with which a failing submission was tried and worked, as lines to paste."""

from collections.abc import Mapping
from typing import Any

from pdgrade._grader.common.notes import table_of, toml_value
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.fields import merged
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.results import figure
from pdgrade._grader.store.rows import Alternative


def has_worked(tried: Alternative, results: ClassResults) -> bool:
    """Whether a try is legal on its first case, and at worst too slow or too large on any other."""
    first, *others = (results.of(tried.submissions[0], case, tried.label) for case in tried.cases)
    return first.ok and all(result.verdict in ("ok", "timeout", "memory") for result in others)


def working_mends(scoring: ClassScoring) -> dict[str, Alternative]:
    """Return the tries that gave a legal result, by the id of each student whose work it is."""
    mends: dict[str, Alternative] = {}
    for tried in (each for each in scoring.grading.alternatives if each.doubt.kind == "mend"):
        if set(tried.cases) <= set(scoring.cases) and has_worked(tried, scoring.found):
            mends |= {member.id: tried for member in tried.submissions}
    return mends


def mend_lines(mend: Alternative, assignment: Assignment) -> str:
    """Return where to paste what."""
    student = mend.doubt.data["table"]
    keys = dict(mend.doubt.data["keys"])
    table = assignment.settings_of(StudentId(student)).model_dump()
    # A higher limit for one student would be a favour.
    limits = keys.pop("limits") if "limits" in keys and "limits" not in table else {}
    lines = [
        f"{name} = {_inline(merged(table.get(name, {}), own))}"
        + ("  # in place of the one there" if name in table else "")
        for name, own in keys.items()
    ]
    separator = "\n" if lines[1:] else " "
    places = [separator.join([f"under {table_of(student)}:", *lines])] if lines else []
    places += [
        f"for the whole class, under [limits]: {name} = {figure(value)}" for name, value in limits.items()
    ]
    return "\n".join(places)


def _inline(table: Mapping[str, Any]) -> str:
    pairs = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            text = _inline(value)
        else:
            text = toml_value(list(map(str, value)) if isinstance(value, list) else value)
        pairs.append(f"{key} = {text}")
    return f"{{ {', '.join(pairs)} }}"
