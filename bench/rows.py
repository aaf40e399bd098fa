"""The rows of bench.sqlite. Each field is a column."""

from dataclasses import dataclass, field

from pdgrade._grader.common.verdicts import Verdict

Curve = list[tuple[float, float]]


@dataclass(frozen=True)
class Version:
    """One distinct source."""

    id: int
    key: str
    build_folder: str
    files: list[tuple[str, str, bool]]  # each path, its blob, and whether it is executable
    folders: list[str]


@dataclass(frozen=True)
class Program:
    """The fact that a command named a version, with any values at its marks, or a reference algorithm."""

    key: str  # of all that decides what is run
    name: str
    version: int | None = None
    settings: dict[str, str] = field(default_factory=dict)
    is_plain: bool = True  # its settings, if any, are those of the source
    note: str = ""
    commit: str = ""
    time: str = ""
    command: int = 0  # larger for a later one

    @property
    def source_label(self) -> str:
        return self.name if self.version is None else f"{self.name} v{self.version}"

    @property
    def label(self) -> str:
        return " ".join([self.source_label, *(f"{name}={value}" for name, value in self.settings.items())])


@dataclass(frozen=True, kw_only=True)
class Run:
    program: str  # its key
    case: str
    case_key: str  # of the case with its ratio, and of how a program is built, run and judged
    shape_key: str  # the same without the case's name and ratio
    ratio: float | None
    is_search: bool  # for the smallest ratio
    seed: int
    is_seeded: bool  # whether the program was told the seed
    is_copy: bool  # on a shuffled copy of the case
    limits: dict[str, float]
    verdict: Verdict
    message: str
    log: str  # its last lines, if the run failed
    objective: float | None
    solution: str  # a digest
    figures: dict[str, float]  # the judge's
    printed: dict[str, float]
    curves: dict[str, Curve]
    axes: dict[str, str]  # what each curve is drawn against
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    large_stack_mb: float
    host: str
    time: str

    @property
    def is_legal(self) -> bool:
        return self.verdict == "ok"
