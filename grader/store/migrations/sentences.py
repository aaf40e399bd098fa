"""Notes from the sentences that versions 1 and 2 stored. They keep their words, and gain a kind and data."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pdgrade._grader.common.catalogue import CATALOGUE
from pdgrade._grader.common.notes import Note

_LAYOUT_KINDS = {
    "the project lies deeper": "deep-project",
    "the sources were not in": "no-src",
    "the archive holds another": "nested-archive",
    "the Makefile is": "misplaced-makefile",
    "the readme is": "misplaced-readme",
    "": "misplaced-program",
}
_OVERRULE = re.compile(r"(.*); to overrule, set (.*?) (?:under \[students\.(.*)\].*|in the student's table)")
_LIMITS = {"timeout": "seconds", "memory": "memory_mb", "output_limit": "output_mb"}


def notes_from(findings: Iterable[Mapping[str, Any]]) -> list[Note]:
    return [_note(finding["code"], finding["message"]) for finding in findings]


def _note(code: str, message: str) -> Note:
    kind = _kind_with(code)
    if code == "layout":
        kind = next(name for start, name in _LAYOUT_KINDS.items() if message.startswith(start))
    wording = {
        "code": code,
        "text": message,
        "topic": CATALOGUE[kind].topic,
        "advice": CATALOGUE[kind].advice,
    }
    data: dict[str, Any] = {}
    if code == "folders":
        data["paths"] = re.findall(r"[\w./-]+", message.rpartition(":")[2])
    guess = _OVERRULE.fullmatch(message)
    if guess:
        wording |= {"text": guess[1], "setting": guess[2]}
    if guess and guess[3]:
        data["table"] = json.loads(guess[3]) if guess[3].startswith('"') else guess[3]
    return Note(kind, data, wording)


def _kind_with(code: str) -> str:
    return next((name for name, kind in CATALOGUE.items() if kind.code == code), "recoded")


def failure_from(old: Mapping[str, Any], limits: Mapping[str, float]) -> Note | None:
    """Return the failure of a submission, a build or a run, if it has one."""
    verdict = old["verdict"]
    if verdict in (None, "ok"):
        return None
    message = old["message"]
    fix = old.get("fix", "")
    wording = {"text": message, "topic": old.get("cause", "")}
    wording["setting" if re.match(r"[\w.]+ = ", fix) else "advice"] = fix
    data: dict[str, Any] = {"line": message.removeprefix("the build failed: ")}
    limit = "disk_mb" if verdict == "output_limit" and "in all" in message else _LIMITS.get(verdict, "")
    if limit in limits:
        data |= {"limit": limit, "value": limits[limit]}
    return Note(_kind_with(verdict), data, wording)


def reasons_from(why: str, case_names: Collection[str]) -> list[Note]:
    reasons = []
    for text in why.split("; "):
        cases = [name for name in case_names if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
        reasons.append(Note("corrected", {"cases": cases}, {"text": text}))
    return reasons
