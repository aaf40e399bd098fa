"""The limits on how much one submission may unpack to."""

from dataclasses import dataclass
from typing import Self

from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.source_tree import JUNK, BadArchive, PastLimit

# Junk such as .git is never kept, so these wide limits only bound the time taken to pass over it.
MAX_JUNK_BYTES = 4 * 2**30
MAX_JUNK_FILES = 200_000


@dataclass
class Allowance:
    """What a submission has used of its limits. The archives nested in it share one."""

    max_mb: float
    max_files: int
    bytes: int = 0
    files: int = 0
    junk_bytes: int = 0
    junk_files: int = 0

    @classmethod
    def of(cls, intake: Intake) -> Self:
        return cls(intake.max_mb, intake.max_files)

    @property
    def max_bytes(self) -> int:
        return round(self.max_mb * 2**20)

    def admit(self, path: str, size: int) -> bool:
        """Count a file or folder, and return whether to keep it. Raises BadArchive past a limit."""
        if JUNK.search(path):
            self.junk_bytes += size
            self.junk_files += 1
            if self.junk_bytes > MAX_JUNK_BYTES or self.junk_files > MAX_JUNK_FILES:
                limit = f"{MAX_JUNK_BYTES // 2**30} GB or {MAX_JUNK_FILES:,} files"
                raise BadArchive(f"its .git and other leftovers pass the limit of {limit}")
            return False
        self.bytes += size
        self.files += 1
        if self.bytes > self.max_bytes:
            raise self.too_large()
        if self.files > self.max_files:
            message = f"it holds more than the limit of {self.max_files:,} files (intake.max_files)"
            raise PastLimit(message, "max_files", self.max_files)
        return True

    def too_large(self) -> BadArchive:
        message = f"it unpacks to more than the limit of {self.max_mb:,g} MB (intake.max_mb)"
        return PastLimit(message, "max_mb", self.max_mb)
