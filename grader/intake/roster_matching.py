"""Settling whose each hand-in is."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.intake.discovery import Delivery
from pdgrade._grader.intake.roster import Student, id_key


def identify(deliveries: Sequence[Delivery], roster: Sequence[Student] | None) -> list[Delivery]:
    """Give each a distinct id, and add an empty one for every student who handed in nothing."""
    if roster is not None:
        by_id = {id_key(student.id): student for student in roster}
        by_lms = {student.lms_id: student for student in roster if student.lms_id}
        names = Counter(heading_key(student.name) for student in roster)
        by_name = {key: s for s in roster if (key := heading_key(s.name)) and names[key] == 1}

        def owner(delivery: Delivery) -> Student | None:
            by_number = by_lms.get(delivery.lms_id) or by_id.get(id_key(delivery.id))
            return by_number or by_lms.get(delivery.id) or by_name.get(heading_key(delivery.name))

        deliveries = [_enrolled(delivery, owner(delivery)) for delivery in deliveries]
        present = {id_key(delivery.id) for delivery in deliveries}
        deliveries += [Delivery(s.id, {}, s.name, s.lms_id) for key, s in by_id.items() if key not in present]
    groups: dict[str, list[Delivery]] = defaultdict(list)
    for delivery in deliveries:
        groups[delivery.id.casefold()].append(delivery)
    distinct: list[Delivery] = []
    numbers: Counter[str] = Counter()
    for key, group in groups.items():
        if len(group) == 1 and key != REFERENCE:
            distinct += group
            continue
        other = "the reference solver" if key == REFERENCE else "another hand-in"
        note = Finding("duplicate", f"{other} also has the id {shown(group[0].id)}; each is graded apart")
        for delivery in group:
            numbers[key] += 1
            while f"{key}~{numbers[key]}" in groups:
                numbers[key] += 1
            distinct.append(
                replace(delivery, id=f"{delivery.id}~{numbers[key]}", notes=[*delivery.notes, note])
            )
    return sorted(distinct, key=lambda delivery: delivery.id)


def _enrolled(delivery: Delivery, student: Student | None) -> Delivery:
    if student is None:
        note = Finding("roster", f"{shown(delivery.id)} is not on the roster")
        return replace(delivery, notes=[*delivery.notes, note])
    # A roster whose leading zeros Excel dropped must not shorten an id.
    has_zeros = id_key(delivery.id) == id_key(student.id) and len(delivery.id) > len(student.id)
    student_id = delivery.id if has_zeros else student.id
    name, lms_id = student.name or delivery.name, delivery.lms_id or student.lms_id
    return replace(delivery, id=student_id, name=name, lms_id=lms_id)
