"""The keys under which results are stored."""

from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.config.cases import CaseFiles


def rules_key(files: CaseFiles, strict: bool) -> str:
    """Changes when an output might be judged differently."""
    code = code_digest(
        "formats/**/*.py", "rules/*.py", "checking/*.py", "common/findings.py", "common/text.py"
    )
    return digest(files.key, strict, code)
