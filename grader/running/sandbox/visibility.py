"""What a sandbox may read of the machine."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

SYSTEM = tuple(
    Path(name)
    for name in (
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
)


@dataclass(frozen=True)
class View:
    """The readable part of the file system. For any file, the nearest path above it in `rules` decides."""

    rules: Mapping[Path, bool]  # real paths, parents first, and whether each is readable
    links: Mapping[Path, Path]  # the links that lead to them and are not in a readable folder

    def shows(self, path: Path) -> bool:
        return _is_readable(path.resolve(), self.rules)

    @cached_property
    def allow_list(self) -> list[Path]:
        """The view as readable paths alone, for Landlock, which cannot take a path away."""
        hidden = [path for path, readable in self.rules.items() if not readable]
        return [part for path, readable in self.rules.items() if readable for part in _without(path, hidden)]


def view_of(extra: Iterable[Path] = (), private: Iterable[Path] = ()) -> View:
    """Return the view of the system's folders and the extra paths, without the private paths in them."""
    wanted = [path.absolute() for path in (*SYSTEM, *extra) if path.exists()]
    asked = dict.fromkeys((path.resolve() for path in wanted), True)
    asked |= dict.fromkeys((path.resolve() for path in private if path.exists()), False)
    rules: dict[Path, bool] = {}
    for path, readable in sorted(asked.items()):
        if readable != _is_readable(path, rules):
            rules[path] = readable
    links = {link: link.readlink() for path in wanted for link in links_to(path)}
    return View(rules, {link: target for link, target in links.items() if not _is_readable(link, rules)})


def links_to(path: Path) -> Iterator[Path]:
    """Yield every symbolic link that opening an existing path follows, each in its real folder."""
    for step in reversed([path, *path.parents]):
        if step.is_symlink():
            link = step.parent.resolve() / step.name
            yield link
            yield from links_to(link.parent / link.readlink())


def is_system(path: Path) -> bool:
    """Whether a path lies in a folder that every sandbox reads, judged by its name alone."""
    return any(path.is_relative_to(folder) for folder in SYSTEM)


def _is_readable(path: Path, rules: Mapping[Path, bool]) -> bool:
    return next((rules[step] for step in (path, *path.parents) if step in rules), False)


def _without(path: Path, hidden: list[Path]) -> list[Path]:
    """Return the path, or if it holds a hidden one, the largest parts of it that do not."""
    if path in hidden:
        return []
    if not any(secret.is_relative_to(path) for secret in hidden):
        return [path]
    with suppress(OSError):
        children = [child for child in sorted(path.iterdir()) if not child.is_symlink()]
        return [part for child in children for part in _without(child, hidden)]
    return []
