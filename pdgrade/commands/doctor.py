from typer import Exit

from pdgrade._grader.running.doctor import diagnose
from pdgrade._grader.version import __version__


def run() -> None:
    lines, can_grade = diagnose()
    print(f"pdgrade {__version__}", *lines, sep="\n")
    raise Exit(0 if can_grade else 1)
