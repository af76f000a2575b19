"""The CPU quota of a Linux container, which the count of cores does not show."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def quota_in_cores(root: str = "/") -> int | None:
    """Return how many cores' worth of time this process may use, rounded up, or None if any.

    A control group is also bound by the groups above it, so the least of their quotas counts.
    """
    quotas = []
    with suppress(OSError, ValueError, IndexError):  # not Linux, or not as we know it
        for folder in _group_folders(Path(root)):
            with suppress(OSError, ValueError):  # this group sets none
                allowed, period = _quota(folder)
                if allowed > 0 and period > 0:
                    quotas.append(-(-allowed // period))
    return min(quotas, default=None)


def _quota(folder: Path) -> tuple[int, int]:
    """Microseconds allowed in each period, and the period. No quota is "max" or -1."""
    if (folder / "cpu.max").exists():  # version 2
        allowed, period = _read(folder / "cpu.max").split()
    else:
        allowed, period = (_read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    return int(allowed), int(period)


def _group_folders(root: Path) -> Iterator[Path]:
    """The folders of this process's groups, and of those above them that can be seen."""
    groups = {}  # by the type of their file system
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)

    for line in _read(root / "proc/self/mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        group = groups.get(system[0])
        if group is None or (system[0] == "cgroup" and "cpu" not in system[2].split(",")):
            continue
        # A container often has only its own part of the tree mounted.
        shown, folder = _unescaped(mount[3]), root / _unescaped(mount[4]).lstrip("/")
        yield folder
        for name in group.relative_to(shown).parts if group.is_relative_to(shown) else ():
            yield (folder := folder / name)


def _read(path: Path) -> str:
    return os.fsdecode(path.read_bytes())


def _unescaped(path: str) -> str:
    """The list of mounts writes a space or a backslash as an octal number."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
