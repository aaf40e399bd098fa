"""Parameter files and studies of earlier releases use names that have since changed."""

from typing import Annotated

import pytest
from pydantic import Field, ValidationError

from pdgrade._grader.config.solver_parameters import with_present_names
from pdgrade._solver.parameters import Parameters, Tune, formerly


class Inner(Parameters):
    retired = ("gone",)
    cooling: Annotated[float, Tune(0.1, 0.9), formerly("decay", "fade")] = Field(default=0.5, lt=1)


class Outer(Parameters):
    retired = ("obsolete",)
    inner: Annotated[Inner, formerly("nested")] = Field(default=Inner())


@pytest.mark.parametrize("name", ["cooling", "decay", "fade"])
def test_a_model_reads_every_name_and_writes_the_present_one(name):
    read = Outer.model_validate({"nested": {name: 0.25, "gone": 1}, "obsolete": {"any": 2}})
    assert read.model_dump() == {"inner": {"cooling": 0.25}}


@pytest.mark.parametrize("values", [{"decay": 2.0}, {"cooling": 2.0}, {"typo": 0.5}])
def test_an_error_uses_the_name_that_was_given(values):
    with pytest.raises(ValidationError) as caught:
        Inner.model_validate(values)
    assert caught.value.errors()[0]["loc"] == tuple(values)


def test_tables_and_dotted_names_are_renamed():
    dotted = {"nested.decay": 1, "inner.gone": 2, "obsolete.any": 3, "inner.typo": 4}
    assert with_present_names(Outer, dotted) == {"inner.cooling": 1, "inner.typo": 4}
    assert with_present_names(Outer, {"nested": {"fade": 1, "gone": 2}}) == {"inner": {"cooling": 1}}
