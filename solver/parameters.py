"""How an algorithm declares its parameters. `--params` and the tuner both read these declarations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, model_validator


@dataclass(frozen=True)
class Tune:
    """Marks a number as worth tuning, between low and high. The default must lie in that range.

        cooling: Annotated[float, Tune(0.8, 0.99)] = Field(0.95, gt=0, lt=1, description="...")

    Field's bounds say what is valid; these say where to look. Tune() on a bool or a Literal tries
    each of its values.
    """

    low: float = 0
    high: float = 0
    log: bool = False


def formerly(*names: str) -> Any:
    """Mark a field with the names that it had in earlier releases, which stored files may still use.

    cooling: Annotated[float, formerly("decay")] = Field(0.95, description="...")
    """
    return Field(validation_alias=AliasChoices(*names))


class Parameters(BaseModel):
    """Base of every algorithm's parameters. Any values that the fields allow must give a working run."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    # Parameters of earlier releases that no longer exist. Their values are accepted and ignored.
    retired: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _drop_retired(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        return {name: value for name, value in values.items() if name not in cls.retired}
