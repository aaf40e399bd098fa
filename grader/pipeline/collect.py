"""A class's hand-ins, taken in as the entries to grade and their programs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES
from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import read_text
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.discovery import Delivery, find_deliveries
from pdgrade._grader.intake.roster import read_roster
from pdgrade._grader.intake.roster_matching import identify
from pdgrade._grader.intake.submission import Prepared, RawHandIn
from pdgrade._grader.pipeline.jobs import hand_in_program, reference_program
from pdgrade._grader.running.jobs import HandInProgram, Program
from pdgrade._grader.store.models import Entry
from pdgrade._grader.store.queries import Store


@dataclass
class Enrolment:
    assignment: Assignment
    scratch: Path
    entries: list[Entry] = field(default_factory=list)
    programs: dict[str, Program] = field(default_factory=dict)  # by entry
    notices: list[str] = field(default_factory=list)
    _deliveries: dict[str, Delivery] = field(default_factory=dict)

    def take_in(self, submissions: Path, out: Path, store: Store, advance: Callable[[int], None]) -> None:
        assignment, intake = self.assignment, self.assignment.intake
        roster = read_roster(read_text(intake.roster, MAX_SHEET_BYTES)) if intake.roster else None
        if assignment.reference.enabled:
            self.programs[REFERENCE] = reference = reference_program(assignment)
            self.entries.append(Entry(REFERENCE, build_key=reference.key))
        skip = [path.resolve() for path in (out, intake.overlay, intake.roster) if path]
        found, ignored = find_deliveries(submissions, intake, self.scratch, skip)
        if not found and not roster:
            self.notices.append(f"{submissions} holds no hand-ins.")
        if ignored:
            self.notices.append(f"These files belong to no hand-in: {', '.join(map(shown, ignored[:20]))}")
        deliveries = identify(found, roster)
        self._check_overlays(deliveries)
        new: dict[str, Prepared] = {}
        for delivery in deliveries:
            self._add(delivery, self._prepare(delivery, store, new))
            advance(len(deliveries))
        store.add_intakes(new)

    def ready(self, entry: str) -> Program:
        """The entry's program, with its tree on disk. An unchanged hand-in is unpacked only now."""
        program = self.programs[entry]
        if (
            isinstance(program, HandInProgram)
            and isinstance(program.tree, Path)
            and not program.tree.exists()
        ):
            prepared, packed = RawHandIn(self._deliveries[entry], self.assignment).prepare()
            if self._tree_path(prepared) != program.tree:
                raise SetupError(f"the hand-in {shown(entry)} changed during grading; run the command again")
            program.tree.write_bytes(packed)
        return program

    def _prepare(self, delivery: Delivery, store: Store, new: dict[str, Prepared]) -> Prepared:
        raw = RawHandIn(delivery, self.assignment)
        fingerprint = raw.fingerprint()
        if known := new.get(fingerprint) or store.intake(fingerprint):
            return known
        new[fingerprint], packed = raw.prepare()
        self._tree_path(new[fingerprint]).write_bytes(packed)
        return new[fingerprint]

    def _tree_path(self, prepared: Prepared) -> Path:
        return self.scratch / f"tree-{prepared.key}"

    def _add(self, delivery: Delivery, prepared: Prepared) -> None:
        build_key = ""
        if not prepared.verdict:
            program = hand_in_program(self.assignment, prepared, self._tree_path(prepared))
            self.programs[delivery.id], self._deliveries[delivery.id], build_key = (
                program,
                delivery,
                program.key,
            )
        who = (delivery.id, delivery.name, delivery.lms_id, delivery.source, delivery.late)
        self.entries.append(
            Entry(*who, build_key, prepared.verdict, prepared.message, delivery.notes + prepared.notes)
        )

    def _check_overlays(self, deliveries: Sequence[Delivery]) -> None:
        if (folder := self.assignment.intake.overlay) is None:
            return
        if not folder.is_dir():
            raise InputError(f"{folder}, named as intake.overlay, is not a folder")
        ids = {delivery.id for delivery in deliveries}
        if unused := sorted(path.name for path in folder.iterdir() if path.name not in ids):
            self.notices.append(f"These overlays match no hand-in's id: {', '.join(map(shown, unused))}")
