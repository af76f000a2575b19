"""Who is calling: a Python program, or the `hmmtag` command on someone's behalf.

Both use the same functions. A message names an option in the way that its reader types it.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


@contextmanager
def command_line(flags: Mapping[str, str]) -> Iterator[None]:
    """Within the block the caller is the command, and these keywords go by these flags."""
    token = _flags.set({**(_flags.get() or {}), **flags})
    try:
        yield
    finally:
        _flags.reset(token)


def on_command_line() -> bool:
    return _flags.get() is not None


def named(keyword: str) -> str:
    """Spell the name of an option."""
    return (_flags.get() or {}).get(keyword, keyword)


def option(keyword: str, value: object) -> str:
    """Spell an option with its value: format='raw' (--format raw), or only the flag."""
    flag = (_flags.get() or {}).get(keyword) or flag_for(keyword)
    if value is not True:
        flag += f" {value}" if str(value).replace("-", "").isalnum() else f" {value!r}"
    return flag if on_command_line() else f"{keyword}={value!r} ({flag})"
