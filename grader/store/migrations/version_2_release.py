"""Finding the runs behind a scale that version 2 froze as figures."""

import json
import sqlite3
from collections.abc import Sequence

from pdgrade._grader.common.verdicts import REFERENCE

_RUNS = """
    SELECT id, key, repeat, submission, case_name, verdict, wall_seconds,
        json_extract(result, '$.legal') AS legal, json_extract(result, '$.objective') AS objective
    FROM old_runs LEFT JOIN old_judgements ON run = id
    WHERE finished <= ? AND NOT retry ORDER BY id DESC"""


class FrozenScale:
    """It named those with a legal result, and only counted the rest."""

    def __init__(self, database: sqlite3.Connection, row: sqlite3.Row) -> None:
        self._scale = json.loads(row["scale"])
        self._case_name = row["case_name"]
        self._runs = database.execute(_RUNS, [row["released"]]).fetchall()
        plan = database.execute("SELECT entry, run_key FROM old_plan WHERE case_name = ?", [self._case_name])
        self._planned = dict(plan.fetchall())

    def runs(self, ranked: Sequence[str]) -> dict[str, list[int]]:
        """Return the ids of everyone's runs. `ranked` are those who take a rank today."""
        runs = {
            each["student"]: self._legal(each["student"], each["objective"], each["seconds"])
            for each in self._scale["legal"]
        }
        others = {label: self._failed(label) for label in ranked if label not in runs}
        labels = sorted(others, key=lambda label: not others[label])
        labels += [f"unknown {number}" for number in range(self._scale["submitted"])]
        runs |= {label: others.get(label, []) for label in labels[: self._scale["submitted"] - len(runs)]}
        if self._scale["reference"] is not None:
            runs[REFERENCE] = self._legal(REFERENCE, self._scale["reference"], 0)
        return runs

    def _legal(self, label: str, objective: float, seconds: float) -> list[int]:
        alike = [run for run in self._runs if run["legal"] and (run["objective"] or 0) == objective]
        own = [run for run in alike if self._is_own(run, label)] or alike
        return self._with_repeats(min(own, key=lambda run: abs(run["wall_seconds"] - seconds))) if own else []

    def has_refused_crash(self, label: str) -> bool:
        """Whether somebody crashed, and was not on the scale. So a setting that accepts that came later."""
        last = self._last(label)
        is_legal = any(each["student"] == label for each in self._scale["legal"])
        return bool(last and last["verdict"] == "crash" and not is_legal)

    def _failed(self, label: str) -> list[int]:
        """Return the runs of somebody without a legal result, unless a finding kept them off the scale."""
        last = self._last(label)
        if not last or last["verdict"] == "grader_error":
            return []
        verdicts = [run["legal"] for run in self._runs if run["id"] == last["id"]]
        return self._with_repeats(last) if last["verdict"] or 0 in verdicts else []

    def _last(self, label: str) -> sqlite3.Row | None:
        return next((run for run in self._runs if self._is_own(run, label)), None)

    def _is_own(self, run: sqlite3.Row, label: str) -> bool:
        is_made_for = run["submission"].casefold() == label.casefold() and run["case_name"] == self._case_name
        return bool(is_made_for or self._planned.get(label) == run["key"])

    def _with_repeats(self, found: sqlite3.Row) -> list[int]:
        ids = {run["repeat"]: run["id"] for run in reversed(self._runs) if run["key"] == found["key"]}
        ids[found["repeat"]] = found["id"]
        return [ids[repeat] for repeat in sorted(ids)]
