"""Recognising a solution that was written for another edition of the assignment."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pdgrade._grader.common.findings import Finding, Findings
from pdgrade._grader.common.text import Text
from pdgrade._grader.formats import FORMATS, Case, Format
from pdgrade._grader.formats.presets import presets_of
from pdgrade._grader.problems.base import Answer
from pdgrade._grader.problems.floorplan import ntu_floorplan
from pdgrade._grader.problems.table import judge
from pdgrade._solver.model import FloorplanInstance, PartitionInstance

_LAYOUT_CODES = {"bad-header", "missing-group", "bad-number", "bad-block-line", "extra-word"}


def other_edition(case: Case, text: Text, answer: Answer) -> list[Finding]:
    """Return a finding that names the edition which a faulty solution was written for, if there is one."""
    message = _other_group_count(case, answer) or _other_layout(case, text) or _other_arithmetic(case, answer)
    return [Finding("other-format", message)] if message else []


def _other_group_count(case: Case, answer: Answer) -> str | None:
    instance = case.instance
    format = case.format
    groups = answer.groups
    if not isinstance(instance, PartitionInstance) or groups < 2 or groups == instance.parts:
        return None
    if groups < instance.parts and not answer.present.all():
        return None  # a file that was cut short
    counts = f"this solution has {groups} groups, but the case asks for {instance.parts}"
    if "ways" in format.optional:
        return f"{counts}: {format.name} takes the number from the option ways"
    others = [f for f in FORMATS.values() if f.layout == format.layout and len(f.part_names) == groups]
    return f"{counts}: it is {_meant_for(others, format)}" if others else f"{counts} in {format.name}"


def _other_layout(case: Case, text: Text) -> str | None:
    if len(text.data) > case.max_solution_bytes // 2 or _has_layout(case, text):
        return None
    parts = case.instance.parts if isinstance(case.instance, PartitionInstance) else 0
    others = [
        other
        for other in FORMATS.values()
        if other.problem == case.format.problem
        and (len(other.part_names) == parts or "ways" in other.optional)
        and _has_layout(Case(other, case.instance), text)
    ]
    return f"this is {_meant_for(others, case.format)}" if others else None


def _has_layout(case: Case, text: Text) -> bool:
    findings = Findings()
    answer = case.format.layout.read(text, case, findings)
    codes = {finding.code for finding in findings.faults.listed() + findings.warnings.listed()}
    return bool(answer.present.any()) and not codes & _LAYOUT_CODES


def _other_arithmetic(case: Case, answer: Answer) -> str | None:
    """Say so if a wirelength that is false by NYCU's rules is true by NTU's, whose files are the same."""
    instance = case.instance
    claim = answer.claims.get("wirelength")
    if not (
        isinstance(instance, FloorplanInstance) and instance.whole_cost and claim and answer.present.all()
    ):
        return None
    own, exact = (
        judge(replace(instance, exact_centres=exact), answer.solution).figures["wirelength"]
        for exact in (False, True)
    )
    if claim.value == own or claim.value != exact:
        return None
    return (
        f"the wirelength is measured between exact centres, as in {ntu_floorplan.FORMAT.name}; "
        f"{case.format.name} rounds each centre down"
    )


def _meant_for(others: Iterable[Format[Any]], format: Format[Any]) -> str:
    """Name other formats, with the presets under which the course of `format` used them."""
    course = format.name.partition("-")[0]
    names = []
    for other in others:
        names.append(other.name)
        if not other.name.startswith(f"{course}-"):
            names += [preset.name for preset in presets_of(other.name) if preset.course == course]
    return f"laid out as a solution for {' or '.join(names)}, not {format.name}"
