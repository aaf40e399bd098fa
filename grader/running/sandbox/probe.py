"""Finding out, by running a script in each, which isolation works on this machine."""

import os
import shutil
from contextlib import closing
from functools import cache
from typing import get_args

from pdgrade._grader.common.errors import InputError, SetupError, unknown
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.build_supervisor import supervisor_program
from pdgrade._grader.running.sandbox.launch import Environment, Isolation, Launch, Sandbox, sandbox_user
from pdgrade._grader.running.sandbox.scratch import fresh_folder, scratch_root
from pdgrade._grader.running.sandbox.visibility import view_of

ISOLATIONS: tuple[Isolation, ...] = ("bubblewrap", "landlock")
# What a build does: write a file, mark it executable, and run it.
_SCRIPT = "echo 'echo works' > trial && chmod +x trial && ./trial"


class _UnusableFolder(SetupError):
    """The sandbox starts, but nothing can be run in the scratch folder."""


def check_isolation_name(name: str) -> None:
    known = ["auto", *get_args(Isolation)]
    if name not in known:
        raise InputError(unknown("isolation", name, known))


def choose_isolation(wanted: str) -> Isolation:
    """Return the isolation to use, or raise SetupError if it does not work. `auto` never gives `none`."""
    check_isolation_name(wanted)
    supervisor_program()
    if wanted == "none":
        return "none"
    kinds = [kind for kind in get_args(Isolation) if kind == wanted] or ISOLATIONS
    for kind in kinds:
        if not obstacle(kind):
            return kind
    for trouble in map(obstacle, kinds):
        if isinstance(trouble, _UnusableFolder):
            raise trouble
    reasons = "; ".join(f"{kind}: {obstacle(kind)}" for kind in kinds)
    raise SetupError(
        f"cannot isolate submissions on this machine ({reasons}). `pdgrade doctor` names the fix. "
        "To run them with all your rights, pass --isolation none."
    )


@cache
def obstacle(kind: Isolation) -> SetupError | None:
    """Return why this isolation does not work here, if it does not."""
    if kind == "bubblewrap" and not shutil.which("bwrap"):
        return SetupError("bwrap is not installed")
    if kind == "user" and not sandbox_user():
        return SetupError("only root can run programs as another user")
    with scratch_root() as root, fresh_folder(root) as folder, closing(Sandbox(kind)) as sandbox:
        launch = Launch(["sh", "-c", _SCRIPT], folder, folder, Limits(), Environment(view_of()))
        try:
            trial = sandbox.run(launch, sorted(os.sched_getaffinity(0)))
        except SetupError as error:
            return error
    if trial.log != "works\n":
        return _UnusableFolder(
            f"a program in {root.parent} could not run; set TMPDIR to another folder ({trial.log.strip()})"
        )
    return None
