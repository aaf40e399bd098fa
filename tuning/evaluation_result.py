"""What the statistics need to know of a run."""

from dataclasses import dataclass, field

STOPPED = "stopped"  # the verdict on a run that tuning ended before its time limit


@dataclass(frozen=True)
class Evaluation:
    """The result of one run. It has no objective if it was not legal, and then a reason."""

    objective: float | None
    seconds: float
    reason: str = ""
    fingerprint: str = ""  # equal for two runs that found the same solution
    graded: float | None = None  # the figure that the grade depends on, if that is not the objective
    verdict: str = ""  # of a failed run
    details: str = ""  # the command and the log of a failed run
    cpu_seconds: float = 0
    peak_mb: float = 0
    figures: dict[str, float] = field(default_factory=dict)  # such as the area
    reached: tuple[str, ...] = ()  # the marks that a traced run came to

    @property
    def legal(self) -> bool:
        return self.objective is not None

    @property
    def is_stopped(self) -> bool:
        return self.verdict == STOPPED

    @property
    def figure(self) -> float | None:
        """The figure that is graded, and so tuned."""
        return self.objective if self.graded is None else self.graded

    @property
    def outcome(self) -> tuple[float | None, str]:
        """What two runs share if one merely repeats the other."""
        return self.figure, self.fingerprint
