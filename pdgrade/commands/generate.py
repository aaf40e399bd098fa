from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdgrade._grader.checking.solution import solution_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_files
from pdgrade._grader.formats import CaseOptions, find_format
from pdgrade._testcases.generator import Recipe, case_paths, generate, generate_like
from pdgrade._testcases.netlists import Kind
from pdgrade.commands import options


def run(
    format: options.FormatName,
    stem: Annotated[Path, Argument(help="Where to write; each file gets its usual ending.")],
    size: Annotated[int, Option(help="Number of cells or blocks.")] = 100,
    seed: options.Seed = 0,
    nets: Annotated[
        int | None, Option(help="Number of nets.  [default: 1.25 a cell, 6 a block, 3 a soft one]")
    ] = None,
    kind: Annotated[Kind, Option(help="The netlist's structure; planted hides a good answer.")] = "circuit",
    rent: Annotated[float, Option(min=0.1, max=0.95, help="Rent's exponent of a circuit.")] = 0.6,
    cut: Annotated[int | None, Option(min=0, help="The planted cut.  [default: root of the size]")] = None,
    balance: Annotated[
        float, Option(min=0, max=1, help="Balance factor (NTU's and NYCU's partitioning).")
    ] = 0.1,
    ratio: Annotated[float, Option(min=0, max=10, help="Dead space inside the pads or outline.")] = 0.15,
    packed: Annotated[bool, Option(help="Cut the blocks from a packing, so that they fit.")] = True,
    solution: Annotated[Path | None, Option(help="Also write that packing here.")] = None,
    force: Annotated[bool, Option("--force", help="Write over files that exist.")] = False,
    like: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write this case again, renamed and shuffled. Give each of its files."),
    ] = None,
) -> None:
    required = find_format(format).required
    for path in case_paths(format, stem):
        if path.exists() and not force:
            raise InputError(f"{path} exists; choose another name, or pass --force")
        options.require_writable(path, like or [])
    recipe = Recipe(size, seed, kind, nets, rent, cut, balance, ratio, packed)
    if like and (solution or recipe != Recipe(100, seed)):
        raise InputError("--like takes all from its case, so only --seed and --force go with it")
    if like:
        generated = generate_like(format, like, seed)
    else:
        generated = generate(format, recipe, CaseOptions(ratio=ratio) if "ratio" in required else None)
    if solution and not generated.known:
        raise InputError("--solution needs a floorplanning format and --packed")
    files = generated.files(stem)
    if solution and generated.known:
        options.require_writable(solution, list(files))
        files[solution] = solution_text(generated.case, generated.known)
    write_files(files)
    print(*files, sep="\n")
    if kind == "planted" and generated.known:
        options.say(f"The planted solution has wirelength {generated.known_figures['wirelength']}.")
