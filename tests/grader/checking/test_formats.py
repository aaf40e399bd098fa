"""What every format must do."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pdgrade
from pdgrade._grader.checking.solution import inspect_bytes, solution_text
from pdgrade._grader.common.text import Text, clean_text
from pdgrade._grader.formats import FORMATS, CaseOptions
from pdgrade._grader.problems.table import judge
from pdgrade._solver.model import Floorplan, FloorplanInstance, Nets, Partition, SoftFloorplan
from pdgrade._testcases.generator import Recipe, generate
from tests.grader.checking import oracle

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")

every_format = pytest.mark.parametrize("name", FORMATS)
seeds = st.integers(0, 2**32)


def example(name, seed):
    """A generated case, a legal solution of it, and random numbers."""
    format, rng = FORMATS[name], np.random.default_rng(seed)
    ways = {"ways": 4} if "ways" in format.optional and seed % 2 else {}
    size = int(rng.integers(4, 20)) if format.problem != "partition" else int(rng.integers(60, 90))
    made = generate(name, Recipe(size, seed), CaseOptions(**format.required, **ways))
    solution = made.known
    while solution is None or not judge(made.case.instance, solution).legal:
        assert not made.known
        solution = Partition(rng.permutation(size) % made.case.instance.parts)
    return made, solution, rng


def check(case, text):
    return inspect_bytes(case, text.encode() if isinstance(text, str) else text).result


def fields(value):
    if isinstance(value, np.ndarray):
        return value.tolist()
    return (
        {name: fields(part) for name, part in vars(value).items()}
        if hasattr(value, "__dataclass_fields__")
        else value
    )


@every_format
@given(seeds)
def test_writing_and_reading_change_nothing(name, seed):
    made, solution, _ = example(name, seed)
    case, format = made.case, made.case.format
    ways = {"ways": case.instance.parts} if "ways" in format.optional else {}
    texts = [Text("case", text.encode()) for text in format.write_case(case.instance)]
    assert fields(format.read_case(texts, CaseOptions(**format.required, **ways))) == fields(case.instance)
    inspection = inspect_bytes(case, solution_text(case, solution).encode(), strict=True)
    assert inspection.result.legal
    assert solution_text(case, inspection.answer.solution) == solution_text(case, solution)


@every_format
@given(seeds)
def test_the_rules_agree_with_the_oracle(name, seed):
    made, solution, rng = example(name, seed)
    instance = made.case.instance
    for _ in range(6):
        if isinstance(solution, Partition):
            legal, objective = oracle.judge_partition(instance, solution.part.tolist())
        elif isinstance(solution, SoftFloorplan):
            legal, objective = oracle.judge_soft_floorplan(instance, solution)
        else:
            legal, objective = oracle.judge_floorplan(instance, solution)
        result = check(made.case, solution_text(made.case, solution))
        assert (result.legal, result.objective) == (legal, float(objective))
        if isinstance(solution, Partition):
            solution = Partition(np.where(rng.random(len(solution.part)) < 0.04, 0, solution.part))
        else:
            x, y = (
                edge + rng.integers(-1, 2, len(edge)) * (rng.random(len(edge)) < 0.1)
                for edge in (solution.x, solution.y)
            )
            solution = replace(solution, x=x, y=y)


@settings(max_examples=300)
@given(seeds)
def test_overlap_and_slicing_agree_with_the_oracle_on_crowded_boxes(seed):
    rng, boxes = np.random.default_rng(seed), []
    for x, y, width, height in np.column_stack(
        [rng.integers(0, 7, (60, 2)), rng.integers(1, 5, (60, 2))]
    ).tolist():
        clear = all(
            x >= b[0] + b[2] or b[0] >= x + width or y >= b[1] + b[3] or b[1] >= y + height for b in boxes
        )
        if clear or rng.random() < 0.005:
            boxes.append((x, y, width, height))
    (x, y, widths, heights), none = np.array(boxes).T, np.zeros(0, np.int64)
    nets = Nets(np.array([0, 1]), np.array([0]), np.array([1]))
    instance = FloorplanInstance(
        ["b"] * len(x), widths, heights, [], none, none, nets, (10, 10), slicing=True
    )
    plan = Floorplan(x, y, np.zeros(len(x), bool))
    assert judge(instance, plan).legal == oracle.judge_floorplan(instance, plan)[0]


@every_format
@given(seeds)
def test_one_mutation_is_always_caught(name, seed):
    made, solution, rng = example(name, seed)
    case, text = made.case, solution_text(made.case, solution)
    item = int(rng.integers(len(case.names)))
    word = re.escape(case.names[item])
    # A cell of ntu-partition shares its line; anything else has one to itself.
    pattern = r"^\d+\n" if name == "hmetis" else rf"\b{word}\s" if ";" in text else rf"^{word}\b.*\n"
    mutants = [re.sub(pattern, copies, text, count=1, flags=re.MULTILINE) for copies in ("", r"\g<0>\g<0>")]
    if isinstance(solution, Partition):
        mutants.append(
            solution_text(case, Partition(np.where(np.arange(len(case.names)) % 2, 0, solution.part)))
        )
    else:
        x, y = solution.x.copy(), solution.y.copy()
        x[item], y[item] = x[item - 1], y[item - 1]
        mutants.append(solution_text(case, replace(solution, x=x, y=y)))
    assert [check(case, mutant).legal for mutant in mutants] == [False] * 3
    if name != "hmetis":
        result = check(case, re.sub(r"\d+", lambda claim: str(2 * int(claim[0]) + 1), text, count=1))
        found = result.warnings if name == "ntu-floorplan" else result.faults
        assert len(found) == 1 and str(result.objective) in found[0].message


JUNK = st.one_of(
    st.binary(max_size=40), st.sampled_from([b"1e999", b"-", b"9" * 5000, b"nan", b";", b"\n", b"{"])
)


@every_format
@settings(max_examples=60)
@given(seeds, JUNK, st.floats(0, 1), st.integers(0, 30))
def test_arbitrary_bytes_never_raise(name, seed, junk, where, cut):
    made, solution, rng = example(name, seed % 4)

    def spliced(text):
        at = int(where * len(text))
        return text[:at].encode() + junk + text[at + cut :].encode()

    assert check(made.case, junk).faults
    result = check(made.case, spliced(solution_text(made.case, solution)))
    assert result.legal != bool(result.faults)
    damaged, format = rng.integers(len(made.texts)), made.case.format
    try:
        files = [
            spliced(text) if index == damaged else text.encode() for index, text in enumerate(made.texts)
        ]
        format.read_case([clean_text("case", data) for data in files], CaseOptions(**format.required))
    except pdgrade.InputError as error:
        assert str(error).startswith("case")


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs and blank lines": lambda text: text.replace(" ", " \t").replace("\n", " \n\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "Big5": lambda text: re.sub(r"\b([cCM]|[sh]b|bk)(?=\d)", "許", text).encode("big5"),
}


@every_format
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(name, save, tmp_path):
    made, solution, _ = example(name, 2)
    text = solution_text(made.case, solution)
    paths = [tmp_path / file for file in (*made.case.format.inputs, "solution")]
    for path, content in zip(paths, [*made.texts, text], strict=True):
        path.write_bytes(save(content))
    result = pdgrade.check(name, paths[:-1], paths[-1], **made.case.format.required)
    assert (result.legal, result.objective) == (True, check(made.case, text).objective)


@every_format
def test_a_case_that_is_cut_off_is_refused_with_its_line(name, tmp_path):
    made, solution, _ = example(name, 2)
    paths = made.write(tmp_path / "case")
    nets = paths[min(len(paths) - 1, 1)]
    nets.write_text(re.sub(r"\s\S+\s*[;}]?\s*$", "", nets.read_text()[: -200 * (name == "hmetis") or None]))
    (tmp_path / "solution").write_text(solution_text(made.case, solution))
    with pytest.raises(pdgrade.InputError, match=rf"{nets.name}:\d+: "):
        pdgrade.check(name, paths, tmp_path / "solution", **made.case.format.required)
