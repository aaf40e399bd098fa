"""Freezing the cases' scales, and finding the frozen ones again."""

from collections.abc import Mapping

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring.scale import Scale
from pdgrade._grader.store.gradebook import FrozenScale
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.tables import from_json, to_json


def freeze(store: Store, assignment: Assignment, scales: Mapping[str, Scale]) -> None:
    """Freeze the scales of these cases, by name."""
    cases = (case for case in assignment.cases if case.name in scales)
    store.gradebook.freeze(
        [FrozenScale(c.name, _files_key(store, assignment, c), to_json(scales[c.name])) for c in cases]
    )


def frozen_scales(store: Store, assignment: Assignment) -> dict[str, Scale]:
    """Return the frozen scales by case. A scale follows a renamed case, but not one whose files changed."""
    stored, scales = store.gradebook.scales(), {}
    names = {case.name for case in assignment.cases}
    for case in assignment.cases if stored else ():
        key = _files_key(store, assignment, case)
        fitting = [
            s for s in stored if s.files_key == key and (s.case_name == case.name or s.case_name not in names)
        ]
        if fitting:
            scales[case.name] = from_json(Scale, min(fitting, key=lambda s: s.case_name != case.name).scale)
    return scales


def _files_key(store: Store, assignment: Assignment, case: CaseSettings) -> str:
    blobs = [blob for _, blob in store.case_blobs(case.name)]
    return digest(assignment.format, blobs, assignment.options_of(case).given())
