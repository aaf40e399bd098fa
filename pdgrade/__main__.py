"""The pdgrade command: picks a subcommand, and turns errors into messages and exit codes."""

import errno
import gc
import os
import sys
import time
from importlib import import_module

import typer

from pdgrade._grader.common.errors import InputError, SetupError, Unfinished
from pdgrade._grader.common.findings import one_line, printable
from pdgrade._grader.version import __version__

# Each is the function `run` in the module of that name, which is imported only when it is called.
COMMANDS = {
    "demo": "Grade a small made-up class and write its leaderboards.",
    "formats": "List the formats and presets, with an example call.",
    "init": "Write an assignment file from a preset.",
    "check": "Judge one solution file.",
    "solve": "Solve a case with a reference algorithm.",
    "grade": "Build, run, judge and rank a class.",
    "selfcheck": "Grade one submission on the public cases.",
    "bench": "Run your own program on several seeds, and compare it with its earlier versions.",
    "release": "Freeze the scale, before you hand out the grades.",
    "show": "Print one student's build and runs, and write out their files.",
    "similar": "Compare the submissions with each other and with earlier years.",
    "kit": "Pack an assignment for students, or for Gradescope.",
    "report": "Write the HTML reports again from stored results.",
    "export": "Write grades, marking sheets or feedback for other tools.",
    "tune": "Tune the constants of your own program, or a reference algorithm.",
    "generate": "Write a seeded case.",
    "convert": "Write a netlist as hMETIS input.",
    "doctor": "Say what this machine offers for grading.",
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pdgrade {__version__}")
        raise typer.Exit


def _top(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Grade, check and solve partitioning and floorplanning homework."""


def _in_words(error: OSError) -> str:
    cause = error.strerror or str(error)
    if error.errno == errno.EMFILE:
        cause += "; raise the shell's limit with `ulimit -n 1024`"
    return f"{one_line(str(error.filename))}: {cause}" if error.filename else cause


def _drop_unwritten_output() -> None:
    """Python would try it again as it ends, and replace our exit code."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    started = time.monotonic()
    # Importing numba and pydantic makes many lasting objects, and collecting among them slows the start.
    # solve is soon over, and its time limit counts from here, so it collects even less.
    gc.set_threshold(1_000_000 if sys.argv[1:2] == ["solve"] else 100_000)
    # Nothing here multiplies large matrices, and idle BLAS threads cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_top)
    chosen = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    try:
        if chosen in COMMANDS:
            app.command(chosen, help=COMMANDS[chosen])(import_module(f"pdgrade.commands.{chosen}").run)
        else:
            for name, summary in COMMANDS.items():
                app.command(name, short_help=summary)(lambda: None)
        app(prog_name="pdgrade", obj=started)
    except KeyboardInterrupt:
        sys.exit(130)
    except Unfinished as error:
        print(f"pdgrade: {printable(str(error))}", file=sys.stderr)
        sys.exit(3)
    except MemoryError:
        print("pdgrade: out of memory", file=sys.stderr)
        sys.exit(2)
    except (InputError, SetupError, OSError) as error:
        message = _in_words(error) if isinstance(error, OSError) else str(error)
        print(f"pdgrade: {printable(message)}", file=sys.stderr)
        _drop_unwritten_output()
        sys.exit(2)
    except Exception:
        # Python's own exit code, 1, would mean an illegal solution.
        sys.excepthook(*sys.exc_info())
        sys.exit(2)
    finally:
        # Python would otherwise spend tenths of a second collecting what the system frees anyway.
        gc.freeze()


if __name__ == "__main__":
    main()
