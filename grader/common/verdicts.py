"""The verdicts, and what each means to a student."""

from typing import Literal, cast

from pdgrade._grader.common.notes import Note

Verdict = Literal[
    "ok",
    "illegal",
    "no_output",
    "timeout",
    "memory",
    "output_limit",
    "crash",
    "build_failed",
    "bad_archive",
    "missing",
    "grader_error",
]

REFERENCE = "reference"

MEANING: dict[Verdict, str] = {
    "ok": "The solution is legal.",
    "illegal": "The solution breaks a rule.",
    "no_output": "The program wrote no solution.",
    "timeout": "The program ran out of time.",
    "memory": "The program used too much memory.",
    "output_limit": "The program wrote too much.",
    "crash": "The program crashed.",
    "build_failed": "The submission did not build.",
    "bad_archive": "The submission could not be unpacked.",
    "missing": "Nothing was handed in.",
    "grader_error": "The grader failed. This is not the student's fault, and the case has no score yet.",
}


def verdict_of(failure: Note) -> Verdict:
    return cast(Verdict, failure.code)
