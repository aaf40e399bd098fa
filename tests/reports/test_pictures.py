import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageColor

from pdgrade._grader.checking.solution import inspect_bytes, plot_data, solution_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.problems.base import PlotData
from pdgrade._reports.floorplan_picture import COLOURS, WIDTH, floorplan_picture
from pdgrade._reports.picture_files import write_picture
from pdgrade._solver.model import Partition
from pdgrade._testcases.generator import Recipe, generate
from tests.support.course import answering, write_files
from tests.support.pages import page_text, publish


def known(format="nthu-floorplan-2025"):
    made = generate(format, Recipe(12, seed=1))
    inspection = inspect_bytes(made.case, solution_text(made.case, made.known).encode())
    return made.case.instance, plot_data(made.case, inspection)


def first(picture, kind):
    return next(shape for shape in picture.shapes if shape.kind == kind)


def test_distant_pads_do_not_shrink_the_floorplan():
    instance, plot_data = known()
    distant = replace(instance, pad_x=instance.pad_x * 50 + 10**6)
    near, far = floorplan_picture(instance, plot_data), floorplan_picture(distant, plot_data)
    assert np.array_equal(first(near, "block").rows, first(far, "block").rows)
    assert first(far, "outline").rows[0, 2] > 0.8 * WIDTH
    pads = first(far, "far-pad").rows
    assert len(pads) == len(instance.pad_x) and (pads[:, 0] + pads[:, 2] <= WIDTH).all()


def test_the_legend_names_what_is_drawn_and_the_outline_has_its_dimensions():
    instance, plot_data = known()
    picture = floorplan_picture(replace(instance, outline=(1200, 3400)), replace(plot_data, offenders=[2]))
    captions = [label.text for label in picture.labels if label.colour == "caption"]
    assert captions == ["outline width 1,200", "height 3,400", "outline", "block", "breaks a rule", "pad"]


def test_fixed_modules_are_drawn_and_named(tmp_path):
    instance, plot_data = known("nthu-floorplan-2023")
    write_picture(tmp_path / "plan.svg", instance, plot_data)
    drawn = ElementTree.parse(tmp_path / "plan.svg").findall("{*}rect[@class='fixed']/{*}title")
    assert [title.text.split()[0] for title in drawn] == instance.fixed_names != []


def test_a_png_is_a_png_with_the_blocks_in_it(tmp_path):
    instance, plot_data = known()
    write_picture(tmp_path / "plan.PNG", instance, plot_data)
    with Image.open(tmp_path / "plan.PNG") as image:
        assert image.format == "PNG"
        for x, y, _, _ in first(floorplan_picture(instance, plot_data), "block").rows.tolist():
            assert image.getpixel((2 * x + 8, 2 * y + 8)) == ImageColor.getrgb(COLOURS["block"][0])


@pytest.mark.parametrize("name", ["plan.svg", "plan.png"])
@pytest.mark.parametrize("boxes", [[], [[0], [-(10**15)], [5], [10**15], [6]]])
def test_an_unreadable_or_wild_solution_still_gets_a_picture(tmp_path, name, boxes):
    write_picture(tmp_path / name, known()[0], PlotData(boxes))
    assert (tmp_path / name).stat().st_size > 1000


@pytest.mark.parametrize(
    ("format", "line", "box"),
    [
        ("ntu-floorplan", "{name} 1 2 4 9", "(1,2)-(4,9)"),
        ("ntu-floorplan", "{name} 4 9 1 2", "(1,2)-(4,9)"),
        ("nycu-floorplan", "{name} 0.9 2.2 4 9", "(1,2)-(4,9)"),
        ("ntu-floorplan", "{name} 0 0", "(0,0)-({width},{height})"),
        ("ntu-floorplan", "{name} 1 2 4 1e99", "(1,2)-(4,10000000000)"),
        ("nthu-floorplan", "{name} 0 0 90", "(0,0)-({height},{width})"),
        ("nthu-floorplan", "{name} 0.25 0 0", "(0,0)-({width},{height})"),
        ("nthu-floorplan-2018", "{name} 1 2 3 7 0", "(1,2)-(4,9)"),
        ("nthu-floorplan-2023", "{name} 1 2 0 7", "(1,2)-(1,9)"),
    ],
)
def test_a_block_whose_line_is_at_fault_is_drawn_red_as_it_was_written(format, line, box):
    made = generate(format, Recipe(12, seed=1))
    instance = made.case.instance
    facts = {"name": instance.block_names[-1]}
    if "{width}" in box:
        facts |= {"width": instance.widths[-1], "height": instance.heights[-1]}
    picture = drawn(made, lambda lines: [*lines[:-1], line.format(**facts)])
    assert picture.title == "Floorplan of 12 blocks, 1 at fault"
    assert first(picture, "fault").titles == [f"{{name}} {box}".format(**facts)]
    assert (first(picture, "fault").rows[:, 2:] > 1).all()


@pytest.mark.parametrize(
    ("edit", "title"),
    [
        (lambda lines: [*lines, lines[-1]], "13 blocks, 1 at fault"),
        (lambda lines: [*lines, "stranger 0 0 5 5"], "13 blocks, 1 at fault"),
        (lambda lines: lines[:-2], "10 blocks, 0 at fault, 2 missing"),
        (
            lambda lines: [*lines[:-1], lines[-1].split()[0] + " nan nan 1 1"],
            "11 blocks, 0 at fault, 1 missing",
        ),
    ],
)
def test_no_picture_of_a_wrong_list_of_blocks_looks_legal(edit, title):
    picture = drawn(generate("ntu-floorplan", Recipe(12, seed=1)), edit)
    assert picture.title == f"Floorplan of {title}"
    assert {"breaks a rule", "missing from this picture"} & {
        label.text.split(":")[0] for label in picture.labels
    }


def drawn(made, edit):
    lines = edit(solution_text(made.case, made.known).splitlines())
    inspection = inspect_bytes(made.case, "\n".join(lines).encode())
    assert not inspection.result.legal
    return floorplan_picture(made.case.instance, plot_data(made.case, inspection))


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"plan\.pdf: .* \.svg or \.png"):
        write_picture(tmp_path / "plan.pdf", *known())
    assert not list(tmp_path.iterdir())


def graded(course, preset, case, solution):
    """Return the student's page and the case's page, for a class of one who writes this solution."""
    write_files(course.folder, {"case.txt": case})
    settings = 'build = { folder = ".", program = "bin/fm" }\nrun.command = "{program} {input} {output}"'
    course.configure(settings, preset=preset, inputs="case.txt").add(a=answering(solution)).grade()
    publish(course)
    return [page_text(course, f"report/{path}.html") for path in ("students/a", "cases/one")]


def test_the_pages_draw_soft_and_fixed_modules(course):
    made = generate("nthu-floorplan-2023", Recipe(6))
    for text in graded(course, "nthu-floorplan-2023", made.texts[0], solution_text(made.case, made.known)):
        assert "Floorplan of 6 blocks, 0 at fault" in text and "fixed module" in text


def test_the_pages_draw_three_parts(course):
    made = generate("nycu-partition-2026", Recipe(30))
    solution = solution_text(made.case, Partition(np.arange(30) % 3))
    for text in graded(course, "nycu-partition-2026", made.texts[0], solution):
        assert re.search(r"Balance G1 10 in .* G2 10 in .* G3 10 in ", text)


def test_a_cases_page_explains_the_normalised_cost(course):
    made = generate("ntu-floorplan", Recipe(6))
    inputs = [path.name for path in made.write(course.folder / "case")]
    settings = (
        'score.points = { ntu = 100 }\nbuild.program = "bin/fm"\nrun.command = "{program} {input} {output}"'
    )
    course.configure(settings, preset="ntu-floorplan", inputs=inputs)
    course.add(a=answering(solution_text(made.case, made.known))).grade_command()
    assert "normalised cost is 0.5 times the scaled area" in page_text(course, "report/cases/one.html")
