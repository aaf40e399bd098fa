import pytest

from pdgrade._reports.charts import Point, best_so_far, histogram


@pytest.mark.parametrize(
    ("values", "reference"),
    [([0.0] * 5, -0.03), ([0.0] * 5, -1e-4), ([200] * 3, 199), ([200, 200, 9000], 199), ([0.2, 0.21], 0.25)],
)
def test_a_reference_beyond_all_results_lies_in_no_bar(values, reference):
    figure = histogram(values, [reference], "cut", "students")
    [bars] = figure["data"]
    low, high = figure["layout"]["xaxis"]["range"]
    assert sum(bars["y"]) == len(values) and low < min(reference, *values) and high > max(reference, *values)
    assert all(abs(middle - reference) > bars["width"] / 2 for middle in bars["x"])


@pytest.mark.parametrize("marks", [[], [7]])
def test_equal_results_are_one_bar_with_their_value_under_it(marks):
    figure = histogram([7, 7], marks, "cut", "students")
    assert figure["data"][0]["x"] == [pytest.approx(7)] and figure["layout"]["xaxis"]["tickvals"] == [7]


def test_those_who_tie_are_all_on_the_front():
    points = [
        Point("a", 1, 5),
        Point("b", 1, 5),
        Point("slower", 2, 5),
        Point("c", 3, 4),
        Point("worse", 3, 6),
    ]
    assert [point.label for point in best_so_far(points)] == ["a", "b", "c"]
