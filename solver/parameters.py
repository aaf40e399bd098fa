"""How an algorithm declares its constants. `--params` and the tuner both read these declarations."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict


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


class Parameters(BaseModel):
    """Base of every algorithm's parameters. Any values that the fields allow must give a working run."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)
