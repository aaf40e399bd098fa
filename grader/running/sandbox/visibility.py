"""What a sandbox may read of the machine."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

SYSTEM = (
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/etc/alternatives",
    "/etc/ld.so.cache",
    "/etc/ld.so.conf",
    "/etc/ld.so.conf.d",
    "/etc/localtime",
    "/sys/devices/system/cpu",
)


def visible_paths(extra: Iterable[Path], private: Iterable[Path]) -> list[Path]:
    """The system's folders and the extra ones, without the private paths that lie in them."""
    hidden = [path.resolve() for path in private]
    wanted = [path for path in (*map(Path, SYSTEM), *extra) if path.exists()]
    return [part for path in wanted for part in _without(path, hidden)]


def _without(path: Path, hidden: Sequence[Path]) -> list[Path]:
    """Neither sandbox can take a path away, so a folder that holds one is replaced by its other children."""
    real = path.resolve()
    if real in hidden:
        return []
    if not any(secret.is_relative_to(real) for secret in hidden):
        return [path]
    with suppress(OSError):
        children = [child for child in sorted(path.iterdir()) if child.exists()]
        # A link to a parent would never end.
        children = [child for child in children if not real.is_relative_to(child.resolve())]
        return [part for child in children for part in _without(child, hidden)]
    return []
