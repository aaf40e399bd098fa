import pytest

from pdgrade._reports.rendering import HERE
from tests.reports.conftest import HOSTILE, SCRIPT, TEN_CASES
from tests.support.course import invoke, pdgrade

SHOWN_HOSTILE = HOSTILE.replace("\x1b", "\\x1b")


def visit(page, course, path):
    page.goto((course.out / path).as_uri())


def entries(page):
    return page.locator("tbody tr:visible .who").evaluate_all(
        "all => all.map(cell => cell.firstChild.textContent)"
    )


def test_sorting_puts_those_without_a_figure_last(page, floorplans):
    visit(page, floorplans, "report/index.html")
    legal = {
        s.submission.id: s.results["open"].objective
        for s in floorplans.leaderboard().students
        if s.results["open"].ok
    }
    order = ["Old Hand", *(name.replace(HOSTILE, SHOWN_HOSTILE) for name in sorted(legal, key=legal.get))]
    assert len(order) == 4 and entries(page)[-1] == "Old Hand"
    heading = page.get_by_role("button", name="wirelength").first
    heading.click()
    assert entries(page)[:4] == order
    heading.click()
    assert entries(page)[:4] == order[::-1]


def test_searching_by_name_and_by_verdict(page, floorplans):
    visit(page, floorplans, "report/index.html")
    for wanted, found in (("小明", ["b0001"]), ("build failed", ["b0004"]), ("nobody", [])):
        page.get_by_role("searchbox").fill(wanted)
        assert entries(page) == found


def test_ok_finds_those_without_a_failure(page, large_class):
    visit(page, large_class, "report/index.html")
    for wanted, found in (("ok", ["s00", "s01"]), ("look", ["s02"]), ("07", ["s07"]), ("(segm", ["s02"])):
        page.get_by_role("searchbox").fill(wanted)
        assert entries(page) == found


def test_back_and_reload_keep_the_sort_and_the_search(page, large_class):
    visit(page, large_class, "report/index.html")
    page.get_by_role("searchbox").fill("ok")
    page.get_by_role("button", name="Grade").click()
    page.locator("tbody").get_by_role("link", name="s01").click()
    for move in (page.go_back, page.reload):
        move()
        assert entries(page) == ["s01", "s00"] and page.get_by_role("searchbox").input_value() == "ok"
    page.get_by_role("button", name="Grade").click()
    assert entries(page) == ["s00", "s01"]


def test_a_phone_sorts_by_grade_and_by_score(page, large_class):
    page.set_viewport_size({"width": 360, "height": 700})
    visit(page, large_class, "report/index.html")
    for heading, first in (("Grade", ["s02", "s01", "s00"]), ("Score", ["s00", "s01", "s02"])):
        page.get_by_role("button", name=heading).click()
        assert entries(page)[:3] == first


def test_the_focus_is_never_under_the_header_or_the_names(page, large_class):
    page.set_viewport_size({"width": 800, "height": 500})
    visit(page, large_class, "report/index.html")
    page.locator("tbody a").last.focus()
    for _ in range(page.locator("table a, table button:visible").count() - 1):
        page.keyboard.press("Shift+Tab")
        assert in_view(page.locator(":focus")), page.locator(":focus").inner_text()


def test_the_first_page_leads_to_those_who_handed_in_nothing(page, large_class):
    visit(page, large_class, "report/index.html")
    page.get_by_role("link", name="57 students handed in nothing").click()
    assert entries(page) == [f"s{number:02}" for number in range(3, 60)]
    assert page.locator("details", has_text="Nothing was handed in").locator("a").count() == 57


def test_the_first_page_leads_to_the_similarity_list(page, course):
    course.add(a=1, b=2).grade_command()
    visit(page, course, "report/index.html")
    page.get_by_role("link", name="Similar submissions").click()
    assert "not been compared yet" in page.inner_text("main")
    invoke("similar", course.out)
    invoke("report", course.out, "--public")
    page.reload()
    assert "Submissions compared: 2" in page.inner_text("main")
    assert "similar" not in (course.out / "public/index.html").read_text().partition("</style>")[2].lower()


def test_the_pareto_front_is_named_without_a_pointer(page, large_class):
    visit(page, large_class, f"report/cases/{TEN_CASES[0]}.html")
    assert "s00 (1 in " in page.inner_text(".caption") and "s02" not in page.inner_text(".caption")


def test_attention_comes_before_the_table_and_links_to_the_student(page, floorplans):
    visit(page, floorplans, "report/index.html")
    page.locator(".attention details", has_text="Failed builds").get_by_role("link").click()
    assert "there is no Makefile" in page.inner_text("main")


@pytest.mark.parametrize("folder", ["report", "public"])
def test_a_case_page_draws_its_charts(page, floorplans, folder):
    visit(page, floorplans, f"{folder}/index.html")
    page.get_by_role("link", name="open", exact=True).click()
    page.locator(".barlayer .point").first.wait_for(state="attached")
    assert page.locator(".scatterlayer .trace").first.locator(".point").count() == 3
    assert 1 <= page.locator(".chart").first.locator(".xtick").count() <= 6
    assert "Pareto front" in page.locator(".legend").first.text_content()
    assert page.locator("svg.floorplan rect.block").count() == 12


def test_a_students_text_stays_text(page, floorplans):
    visit(page, floorplans, "report/cases/open.html")
    page.locator(".scatterlayer .point").first.wait_for()
    points = [{"curveNumber": 0, "pointNumber": number} for number in range(3)]
    page.locator(".chart").first.evaluate("(chart, points) => Plotly.Fx.hover(chart, points)", points)
    assert any(SHOWN_HOSTILE in text for text in page.locator(".hovertext").all_text_contents())
    assert SCRIPT in page.locator("svg.floorplan").text_content()
    page.get_by_role("link", name="onerror").click()
    assert page.inner_text("h1").strip() == SHOWN_HOSTILE and page.locator("img, script").count() == 0
    assert SCRIPT in page.locator("pre").last.text_content()


def test_faults_are_marked_and_the_page_stands_alone(page, floorplans, tmp_path):
    (alone := tmp_path / "sent.html").write_bytes(
        (floorplans.out / "report/students/b0003.html").read_bytes()
    )
    page.goto(alone.as_uri())
    assert page.locator("rect.fault").count() >= 2 and "overlaps" in page.inner_text(".faults")
    assert "b0001" not in page.content() and page.locator("a").count() == 0


@pytest.mark.parametrize("path", ["index.html", "cases/open.html", "students/b0003.html"])
def test_a_phone_needs_no_sideways_scrolling_and_dark_is_dark(page, floorplans, path):
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    visit(page, floorplans, f"report/{path}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 22, 29)"


def in_view(locator):
    """Whether the whole element is inside the window, with nothing on top of its middle."""
    return locator.evaluate(
        """(element) => {
            const { left, right, top, bottom } = element.getBoundingClientRect();
            const inside = left >= 0 && top >= 0 && right <= innerWidth + 1 && bottom <= innerHeight + 1;
            const topmost = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
            return inside && element.contains(topmost);
        }"""
    )


def test_a_phone_shows_a_whole_case_and_keeps_the_header_and_names_in_view(page, floorplans):
    page.set_viewport_size({"width": 360, "height": 280})
    visit(page, floorplans, "report/index.html")
    page.evaluate("scrollTo(0, 1e6)")
    assert in_view(page.locator("th.case").first)
    page.locator(".scroll").evaluate("box => box.scrollTo(1e6, 1e6)")
    assert page.locator(".scroll").evaluate("box => box.scrollTop > 0 && box.scrollLeft > 0")
    assert in_view(page.locator("thead button").last) and in_view(page.locator("tbody .who").last)


def test_a_failure_has_its_reason_in_its_cell(page, floorplans):
    visit(page, floorplans, "report/index.html")
    assert "overlaps" in page.locator("tr", has_text="b0003").locator(".reason").first.inner_text()


def test_a_floorplan_is_dark_in_dark_mode(page, floorplans):
    visit(page, floorplans, "report/students/b0001.html")
    for scheme, colour in (("light", "rgb(255, 255, 255)"), ("dark", "rgb(26, 32, 42)")):
        page.emulate_media(color_scheme=scheme)
        assert page.locator(".floorplan .paper").evaluate("paper => getComputedStyle(paper).fill") == colour


def test_the_labels_of_a_log_axis_are_few_and_round(page):
    page.add_script_tag(path=HERE / "static/charts.js")
    for times, labels in (
        ([0.004, 3600], ["0.01", "0.1", "1", "10", "100", "1,000"]),
        ([0.02, 0.9], ["0.02", "0.05", "0.1", "0.2", "0.5", "1"]),
        ([2, 2], ["2"]),
    ):
        assert page.evaluate("times => logTicks(times).ticktext", times) == labels


def test_a_partition_shows_its_balance_and_its_cut(page, course):
    pdgrade(*course.add(a=2).command)
    visit(page, course, "report/students/a.html")
    balance, nets = (" ".join(text.split()) for text in page.locator(".bars").all_inner_texts())
    assert balance == "Balance G1 2 in 2 to 2 G2 2 in 2 to 2" and nets == "Nets cut, by pins 2 2 of 3"


def test_a_study_page_draws_its_charts(page, tuned):
    page.goto((tuned.out / "index.html").as_uri())
    for title in ("History", "Importances", "Before and after", "start"):
        card = page.locator(".card", has=page.get_by_role("heading", name=title))
        card.locator(".point").first.wait_for(state="attached")
    assert page.locator(".js-plotly-plot").count() == 6
