from tests.bench.support import bench, edit
from tests.tuning.support import chain_course

PRINTS = r"""#define MISTAKES 8  // tune: 0..40
static int said(void) { return !printf("pdgrade: cut=9\npdgrade: cut=5\npdgrade: read_seconds=0.001\n"); }"""


def test_the_page_draws_each_chart_and_saves_it(course, page):
    edit(chain_course(course), "MISTAKES + said()", PRINTS)
    bench(course, "--set", "MISTAKES=8,20", "--seeds", "2", "--note", "<img src=x onerror=alert(1)>")
    page.goto((course.folder / "bench-out/index.html").as_uri())
    titles = ["History", "Performance profile", "Spread", "Quality against time", "Effect of MISTAKES"]
    for title in (*titles, "Phases", "Convergence of cut", "<img src=x"):
        assert title in page.inner_text("body")
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot').length == 8")
    with page.expect_download() as download:
        page.locator("[data-format=svg]").first.click()
    assert download.value.suggested_filename == "all-cases-history.svg"
    assert "behind the best version" in download.value.path().read_text()
