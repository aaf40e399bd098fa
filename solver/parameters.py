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


def with_present_names(model: type[Parameters], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return `values` with former names replaced by present ones, and without retired parameters.

    Nested parameters may be given as tables or by dotted names. An unknown name is kept as it is.
    """
    renamed = {}
    for key, value in values.items():
        name, dot, rest = key.partition(".")
        if name in model.retired:
            continue
        name = _present_name(model, name)
        inner = model.model_fields[name].default if name in model.model_fields else None
        if isinstance(inner, Parameters) and dot:
            nested = with_present_names(type(inner), {rest: value})
            renamed.update({f"{name}.{leaf}": item for leaf, item in nested.items()})
        elif isinstance(inner, Parameters) and isinstance(value, Mapping):
            renamed[name] = with_present_names(type(inner), value)
        else:
            renamed[name + dot + rest] = value
    return renamed


def _present_name(model: type[Parameters], name: str) -> str:
    for present, field in model.model_fields.items():
        if isinstance(field.validation_alias, AliasChoices) and name in field.validation_alias.choices:
            return present
    return name
