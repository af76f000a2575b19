"""Writing a file so that readers see the old contents or the new, never a part."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Say whether a path names an open stream, which a shell may have sent to a file."""
    return os.fsdecode(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))


@contextmanager
def replace_when_complete(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of path if the block ends without an error.

    A symbolic link is followed and permissions are kept. A device or pipe cannot be
    replaced, so it is written directly.
    """
    path = os.fsdecode(path)
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and (not stat.S_ISREG(mode) or is_stream(path)):
        with open(path, "ab") as file:
            yield file
        return

    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".hmmtag-{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            if mode is not None:
                os.chmod(partial, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(partial)
        if isinstance(error, OSError) and error.filename == partial:
            raise OSError(error.errno, error.strerror, path) from None
        raise
