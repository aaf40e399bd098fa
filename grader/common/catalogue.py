"""Every kind of note, with its sentences. The names of kinds and of values are stored, so they stay."""

from dataclasses import dataclass
from typing import Literal

from pdgrade._grader.common.question_kinds import QUESTIONS

# A guess may name another student, so a student sees it only on their page, where names are taken out.
Audience = Literal["student", "page", "ta"]


@dataclass(frozen=True)
class Kind:
    code: str  # public; several kinds may share one. That of a failure is its verdict.
    text: str
    topic: str = ""  # under which the TA reviews it, if they should
    audience: Audience = "student"
    setting: str = ""  # the line for the student's table that would overrule it
    advice: str = ""  # what would mend it, if no setting that pdgrade has tried does


# The codes that `score.penalties` and `score.forbid` can name.
PRICED = (
    *("name", "layout", "folders", "readme", "report", "makefile", "binaries"),
    *("clean", "overlay", "link", "prebuilt", "compiler", "headers", "build_error"),
)

_UPLOAD = "upload = {upload:toml}"
_ROOT = "root = {root:toml}"
_GROUP = "group = {group:toml}"
_REPORT = "report = {report:toml}"
_PROGRAM = "build = {{ program = {program:toml} }}"
_RERUN = "and grade with --rerun-failed"
_INSTALL = f"install it {_RERUN}, or add its folder under [sandbox]"
_LIBRARY = (
    f"install it {_RERUN}. If it is here in a folder of its own, name that under [sandbox] in read_only, "
    "and in env as %s"
)
_BOOST = f"run apt install libboost-all-dev, or dnf install boost-devel, {_RERUN}"
_USE_OVERLAY = 'set overlay = "overlay" under [intake]'
_OVERLAY = f"{_USE_OVERLAY}, and put a mended file in overlay/<id>/, at its path in the project"
_SUPPLY = f"ask the student for it, {_USE_OVERLAY}, and "
_OWN_FILE = "a file of the student's own is absent"
_FOREIGN_TOOLS = "Tools that this machine cannot start"


def _guess(text: str, setting: str = "") -> Kind:
    return Kind("choice", text, "Guesses", "page", setting)


def _resubmitted(text: str, setting: str = "") -> Kind:
    return Kind("resubmitted", text, "Resubmissions", "page", setting)


def _failed_build(topic: str, advice: str = "") -> Kind:
    return Kind("build_failed", "the build failed: {line:whole}", topic, advice=advice)


def _broken_limit(verdict: str, text: str) -> Kind:
    return Kind(verdict, "the {what} " + text)


_UPLOADS = {
    "duplicate": Kind(
        "duplicate",
        "{other} also has the id {id}, so each is graded apart",
        "Two submissions with one id",
        "ta",
        _UPLOAD,
    ),
    "other-uploader": Kind(
        "clash",
        "its name says {table}, but {why}",
        "The uploader and the file's name disagree",
        "ta",
        _UPLOAD,
    ),
    "by-uploader": Kind("clash", "the LMS says that {id} uploaded it"),
    "by-account": Kind("clash", "it came from another account, {account}"),
    "by-folder": Kind("clash", "it lies in the folder of {id}"),
    "off-roster": Kind("roster", "{id} is not on the roster", "Not on the roster", "ta", _UPLOAD),
    "partner-off-roster": Kind("roster", "{id} is not on the roster", "Not on the roster", "ta"),
    "matched-by-name": _guess("{upload} was matched to {id} by a name", _UPLOAD),
    "shared": _guess("it counts for {members}, as {source} says", _GROUP),
    "groups-upload": _guess("the upload of {id} counts for the group, and not that of {others}", _UPLOAD),
    "unknown-group": Kind("choice", "the LMS files it under the group {name}", "Guesses", "ta", _GROUP),
    "replaces": _resubmitted("{later} replaces the earlier {upload}", _UPLOAD),
    "late-replaces": _resubmitted("{later} is late work, and so counts instead of {upload}", _UPLOAD),
    "taken-by-name": _guess(
        "nothing says whether {later} or {upload} is the later, so the last by name counts", _UPLOAD
    ),
    "overruled": _resubmitted("{chosen} counts by your upload setting, and not the later {later}"),
    "added": _resubmitted("{other} was added to {chosen}"),
    "no-work": _resubmitted("{other} holds no program, so {chosen} still counts"),
    "misnamed": Kind("name", "{names} is not named as the assignment asks"),
}

_PROJECTS = {
    "dropped-links": Kind("link", "dropped, as links to nothing in the submission: {paths}"),
    "nested-archive": Kind("layout", "the archive holds another, {path}"),
    "loose-files-chosen": _guess("the loose files were graded, and not {others}", _UPLOAD),
    "archive-chosen": _guess("{path} was graded, and not {others}", _UPLOAD),
    "archive-over-sources": _guess("{path} was graded, and not the sources beside it", _ROOT),
    "project-chosen": _guess("{path} was used, and not {others}", _ROOT),
    "no-src": Kind("layout", "the sources were not in src/"),
    "deep-project": Kind("layout", "the project lies deeper than asked, in {folder}/"),
    "no-readme": Kind("readme", "there is no readme ({wanted})"),
    "no-report": Kind("report", "there is no report ({wanted})"),
    "misplaced-readme": Kind("layout", "the readme is {path}, not {wanted}"),
    "misplaced-report": Kind("layout", "the report is {path}, not {wanted}"),
    "no-such-report": _guess("report is '{path}', but there is no such file"),
    "report-chosen": _guess("{path} was taken for the report, though its name does not say so", _REPORT),
    "handout": _guess("{report} was taken for a handout or a figure, and not for the report", _REPORT),
    "overlay": Kind("overlay", "supplied by the TA: {paths}"),
    "binaries": Kind("binaries", "removed before the build: {paths}"),
    "prebuilt": Kind(
        "prebuilt",
        "used as shipped, not built from source: {paths}",
        "Prebuilt libraries or tools",
        advice='score.penalties.prebuilt = 10, or score.forbid = ["prebuilt"]',
    ),
    "no-makefile": Kind("makefile", "there is no Makefile"),
    "only-cmake": Kind("makefile", "there is no Makefile, only {path}"),
    "misplaced-makefile": Kind("layout", "the Makefile is {path}, and belongs in {wanted}/"),
    "recoded": Kind("converted", "{path} was converted to UTF-8 with LF line ends"),
    "renamed-makefile": Kind("converted", "{path} was renamed to Makefile"),
    "created-folders": Kind("folders", "created, since it was absent: {paths}"),
}

_BUILDS = {
    "other-compiler": Kind("compiler", "{missing} is not on this machine, so {used} was used"),
    "other-standard": Kind("compiler", "{option} was replaced by {used}"),
    "older-standard": Kind("compiler", "-std=gnu++14 was added, as older compilers assume"),
    "dropped-apple-options": Kind("compiler", "the options for macOS were dropped"),
    "dropped-option": Kind("compiler", "the option {option} was dropped"),
    "dropped-werror": Kind("compiler", "-Werror was dropped, since compilers differ in their warnings"),
    "added-headers": Kind("headers", "added the missing #include {headers}"),
    "copied-file": Kind("layout", "{path} is asked for as {name}, and was copied"),
    "stale-dependencies": Kind("converted", "emptied the stale {paths}"),
    "later-error": Kind("build_error", "the program was made, but {failure}"),
    "misplaced-program": Kind("layout", "the build made {path}, not {wanted}"),
    "program-chosen": _guess("{path} was graded, and not {others}", _PROGRAM),
    "parallel-program": Kind("parallel", "the build also made {path}"),
    "clean-fails": Kind("clean", "{command:whole} fails"),
    "clean-leaves": Kind("clean", "{command:whole} leaves {path} behind"),
}

_FAILED_BUILDS = {
    "nothing-to-build": Kind(
        "build_failed",
        "there is no Makefile",
        "no Makefile",
        advice="ask the student how it is built, and give that as build.command in their table",
    ),
    "missing-command": Kind(
        "build_failed",
        "the build failed: {name} is not on this machine",
        "{name} is not on this machine",
        advice=_INSTALL,
    ),
    "missing-target": Kind(
        "build_failed",
        "the Makefile has no target {name}",
        "the Makefile has no target {name}",
    ),
    "missing-header": _failed_build("the header {name} is missing", _LIBRARY % "CPATH"),
    "missing-library": _failed_build(
        "the library {name} is missing", _LIBRARY % "LIBRARY_PATH and LD_LIBRARY_PATH"
    ),
    "missing-package": _failed_build("the library {name} is missing", _LIBRARY % "CMAKE_PREFIX_PATH"),
    "missing-boost": _failed_build("the library Boost is missing", _BOOST),
    "missing-file": _failed_build(_OWN_FILE, _SUPPLY + "put it in overlay/<id>/, at its path in the project"),
    "missing-own-header": _failed_build(_OWN_FILE, _SUPPLY + "save it as overlay/<id>/{path:whole}"),
    "outside-header": _failed_build(
        _OWN_FILE, _SUPPLY + "put it in overlay/<id>/, with a {path:whole} that includes it from there"
    ),
    "header-elsewhere": _failed_build("a header is not where the compiler looks", _OVERLAY),
    "other-systems-header": _failed_build("the code is for Windows or macOS", _OVERLAY),
    "makefile-error": _failed_build("an error in the Makefile", _OVERLAY),
    "unknown-option": _failed_build("an option that this compiler lacks", _OVERLAY),
    "cmake-error": _failed_build("an error in CMakeLists.txt", _OVERLAY),
    "utf-16-source": _failed_build("a source is saved as UTF-16", f"save it as UTF-8; {_OVERLAY}"),
    "compile-error": _failed_build("a compile error"),
    "linked-as-c": _failed_build("C++ is linked as C"),
    "link-error": _failed_build("a link error"),
    "failed-step": _failed_build("a step of the build failed", _OVERLAY),
    "several-programs": Kind(
        "build_failed",
        "the build made {made:whole}, but not {wanted}: choose one",
        "several programs",
    ),
    "other-target": Kind(
        "build_failed",
        "the build did not make {wanted}",
        "no program was made",
    ),
    "no-program": Kind("build_failed", "the build did not make {wanted}", "no program was made"),
    "copied-program": Kind(
        "build_failed",
        "the build only copies the shipped {path}, and compiles no program",
        "the program was shipped, not compiled",
        advice="ask for the sources",
    ),
    "build-past-limit": Kind(
        "build_failed",
        "{ending}",
        "the build was stopped",
    ),
    "build-stopped": Kind("build_failed", "{ending}", "the build was stopped"),
    "build-filled-disk": Kind("build_failed", "the build filled the disk"),
    "forbidden": Kind("build_failed", "the assignment forbids this ({code}): {finding}"),
}

_RUNS = {
    "out-of-time": _broken_limit("timeout", "did not finish within the limit of {value:g} s"),
    "out-of-memory": _broken_limit("memory", "used more than the limit of {value:g} MB of memory"),
    "large-file": _broken_limit("output_limit", "wrote a file larger than the limit of {value:g} MB"),
    "many-files": _broken_limit("output_limit", "wrote more than the limit of {value:g} MB in all"),
    "many-processes": _broken_limit(
        "crash", "was stopped for having more than {most} processes, or 2048 threads"
    ),
    "signal": Kind("crash", "the {what} was ended by signal {number} ({name}){hint:whole}"),
    "not-started": Kind("crash", "the {what} could not be started: {cause}"),
    "no-output": Kind("no_output", "the program {problem:whole}"),
    "unusable-build": Kind("build_failed", "the build left files that cannot be used: {cause}"),
    "not-built": Kind("no_output", "the build made no {path}, so this case was not run"),
    "error-exit": Kind("crash", "the program exited with code {exit_code} and {problem:whole}"),
    "fault": Kind("grader_error", "{cause:whole}"),
    "starved": Kind(
        "grader_error",
        "it passed the time limit, but other load or a pause of the machine took {lost:.2f} s "
        "of its {wall_seconds:.2f} s",
        advice="grade again when the machine has an idle core",
    ),
    "no-verdict": Kind("grader_error", "the output got no verdict: {cause:whole}"),
    "not-run": Kind("grader_error", "not run yet; run `pdgrade grade` again"),
    "no-files": Kind(
        "grader_error",
        "not run yet; grade the folder that holds this submission, since its files were never stored",
    ),
    "unread": Kind("grader_error", "it was refused under a lower intake.{limit}; grade its folder again"),
    "missing": Kind("missing", "nothing was handed in"),
    "bad-archive": Kind("bad_archive", "{cause:whole}"),
    "load": Kind(
        "load",
        "other load on the machine kept the run waiting for {waited:.2f} s: "
        "{wall_seconds:.2f} s of wall time for {cpu_seconds:.2f} s of CPU time",
    ),
    "recurring-fault": Kind(
        "machine-fault",
        "{fault:whole}; this happened again when it ran alone on a machine that passed its self-test, "
        "so it counts as the program's own fault",
        "Faults that recurred when run alone",
    ),
    "32-bit": Kind("32-bit", "{path} is a 32-bit program, {obstacle:whole}", _FOREIGN_TOOLS),
    "other-processor": Kind("other-processor", "{path} was compiled for another processor", _FOREIGN_TOOLS),
    "other-files": Kind("other-files", "it wrote {paths} instead"),
    "mend": Kind("mend", "other settings were tried", audience="ta"),
    "solver-warning": Kind("reference", "{warning:whole}", "Notices"),
}

# Why a grade changed. A reason that is about cases names them in `cases`.
_REASONS = {
    "joined": "joined the class",
    "left-removed": "left the class: their submission {source} was removed",
    "left-roster": "left the class: no longer on the roster",
    "left-reassigned": "left the class: {source} now counts for {owner}",
    "foreign-work": "{source} was only graded for another assignment, and so no longer counts",
    "renamed": "was known as {id}",
    "removed": "their submission {source} was removed",
    "resubmitted": "a new submission, {source}",
    "other-upload": "another of their uploads counts now, {source}",
    "changed-work": "their submission, or how it is built, changed",
    "changed-case": "the files or options of {cases} changed",
    "changed-command": "the way that it is run on {cases} changed",
    "changed-limits": "the limits on {cases} changed",
    "changed-rules": "its output on {cases} was judged again, by other rules or another checker",
    "run-again": "it was run again on {cases}",
    "run-restored": "an earlier run on {cases} counts again",
    "outcome": "{cases} went from {old} to {new}",
    "more-outcomes": "the results on {cases} changed too",
    "other-time": "the run on {cases} took another time",
    "rescaled": "the results that it is compared with changed on {cases}",
    "scale-judged-again": "those on {cases} were judged again, by other rules or another checker",
    "release-undone": "the release was undone",
    "other-cases": "the cases changed",
    "rescored": "the scoring changed ({settings})",
    "lateness": "what lateness costs went from {old:g}% to {new:g}%",
    "extra": "{name} went from {old:g} to {new:g}",
    "disqualified": "they were disqualified",
    "requalified": "they are no longer disqualified",
    "corrected": "pdgrade's rules were corrected",
}

# On whose word a submission is late, or on time.
_LATENESS = {
    "late-by-marks": "by the TA's marks",
    "late-by-time": "handed in at {time}",
    "late-by-status": "by the status in the LMS",
    "late-by-mark": "by the download's mark",
    "late-by-folder": "by the folder that it came in",
}

CATALOGUE = _UPLOADS | _PROJECTS | _BUILDS | _FAILED_BUILDS | _RUNS
CATALOGUE |= {name: Kind("change", text) for name, text in _REASONS.items()}
CATALOGUE |= {name: Kind("lateness", text) for name, text in _LATENESS.items()}
CATALOGUE |= {
    name: Kind("question", text, audience="ta", advice=answer) for name, (text, answer) in QUESTIONS.items()
}
