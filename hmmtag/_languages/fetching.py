"""Fetching a treebank's files into the cache, which takes none but the listed contents."""

import hashlib
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from hmmtag._languages.catalogue import Treebank
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import HmmtagError

DEFAULT_BASE = "https://raw.githubusercontent.com/UniversalDependencies"
TIMEOUT = 30  # seconds of silence
PAUSES = (1, 2, 4)  # seconds before each new attempt at a download
LONGEST_PAUSE = 120  # seconds; if a server asks for more, the download fails at once
LARGEST_FILE = 1 << 28  # bytes; no listed file comes near it

_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class FetchError(HmmtagError):
    """A treebank could not be fetched. `server_down` says that asking for another is futile."""

    server_down = False


class _Unavailable(Exception):
    """Says why one attempt at a file failed, and whether another may succeed."""

    def __init__(
        self, cause: str, *, passing: bool = False, server_down: bool = False, pause: float = 0
    ):
        super().__init__(cause)
        self.passing, self.server_down, self.pause = passing, server_down, pause


def fetch(treebank: Treebank, names: list[str], progress: bool) -> None:
    """Put files into the treebank's folder in the cache, which must exist."""
    for done, name in enumerate(names):
        address, path = _address(_base(), treebank, name), folder_of(treebank) / name
        try:
            data = _read(address, progress)
            if (found := blob_id(data)) != treebank.files[name]:
                raise _Unavailable(
                    f"its {len(data):,} bytes are cut short or wrong "
                    f"(their Git blob id is {found}, not {treebank.files[name]})"
                )
        except _Unavailable as cause:
            by_hand = " and ".join(_address(DEFAULT_BASE, treebank, n) for n in names[done:])
            wrong = f" The {name} that is there now has other contents." if path.exists() else ""
            error = FetchError(
                f"cannot fetch {_without_password(address)}: {cause}. To do it by hand, save "
                f"{by_hand} in the folder {path.parent} and try again.{wrong} "
                "HMMTAG_MIRROR can also name another URL or a folder to fetch from"
            )
            error.server_down = cause.server_down
            raise error from None
        with replace_when_complete(path) as file:
            file.write(data)


def folder_of(treebank: Treebank) -> Path:
    """Return the treebank's folder in the cache, which is laid out as a mirror is."""
    if not (root := os.environ.get("HMMTAG_CACHE")):
        from platformdirs import user_cache_dir

        root = user_cache_dir("hmmtag", appauthor=False)
    return Path(root).expanduser().absolute() / treebank.treebank / treebank.release


def missing_files(treebank: Treebank, names: list[str] | None = None) -> list[str]:
    """Of these files, or else those to learn from, return the ones that the cache lacks whole."""
    folder, files = folder_of(treebank), treebank.files
    return [
        name for name in names or treebank.used_files() if not _holds(folder / name, files[name])
    ]


def is_at_hand(treebank: Treebank) -> bool:
    """Say whether each file is in the cache, or in a mirror that is a folder."""
    return all(
        (path := _local_path(_address(_base(), treebank, name)))
        and _holds(path, treebank.files[name])
        for name in missing_files(treebank)
    )


def shown_base() -> str:
    """Return where files come from, without any password."""
    return _without_password(_base())


def blob_id(data: bytes | bytearray) -> str:
    """Return the name that Git gives to these contents."""
    digest = hashlib.sha1(b"blob %d\0" % len(data), usedforsecurity=False)
    digest.update(data)
    return digest.hexdigest()


def file_stamp(path: Path) -> tuple[int, ...]:
    """Return numbers that change when the file is altered or replaced."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _holds(path: Path, blob: str) -> bool:
    with suppress(OSError):
        return _blob_id_of(path, file_stamp(path)) == blob
    return False


@lru_cache(maxsize=256)
def _blob_id_of(path: Path, stamp: tuple[int, ...]) -> str:
    """The stamp is part of the key, so a file is read again only if it has changed."""
    return blob_id(path.read_bytes())


def _base() -> str:
    return os.environ.get("HMMTAG_MIRROR") or DEFAULT_BASE


def _address(base: str, treebank: Treebank, name: str) -> str:
    return f"{base.rstrip('/')}/{treebank.treebank}/{treebank.release}/{name}"


def _without_password(address: str) -> str:
    return re.sub(r"(?<=://)[^/]*@", "", address)


def _local_path(address: str) -> Path | None:
    """Return the file that an address names, or None if it must be downloaded."""
    if re.match("https?://", address, re.IGNORECASE):
        return None
    if not address.lower().startswith("file://"):
        return Path(address).expanduser()
    from urllib.parse import unquote, urlsplit
    from urllib.request import url2pathname

    url = urlsplit(address)
    if url.netloc.lower() in ("", "localhost"):
        return Path(url2pathname(url.path))
    return Path(f"//{url.netloc}{unquote(url.path)}")  # a network share


def _read(address: str, progress: bool) -> bytes | bytearray:
    """Read a file or download it. A failure that may pass is tried again after a pause."""
    if path := _local_path(address):
        try:
            return path.read_bytes()
        except OSError as error:
            raise _Unavailable(error.strerror or str(error)) from None
    for pause in PAUSES:
        try:
            return _download(address, progress)
        except _Unavailable as failure:
            if not failure.passing or failure.pause > LONGEST_PAUSE:
                raise
            time.sleep(max(pause, failure.pause))
    return _download(address, progress)


def _download(url: str, progress: bool) -> bytearray:
    import requests
    from tqdm import tqdm

    data, response = bytearray(), None
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as response:
            if response.status_code != requests.codes.ok:
                raise _refusal(response.status_code, response.headers.get("Retry-After", ""))
            # The length of a compressed response says nothing of the file's.
            size = response.headers.get("Content-Length", "")
            known = size.isdecimal() and "Content-Encoding" not in response.headers
            shown = {"unit": "B", "unit_scale": True, "leave": False, "disable": not progress}
            name = url.rpartition("/")[2]
            with tqdm(desc=name, total=int(size) if known else None, **shown) as bar:
                for chunk in response.iter_content(1 << 16):
                    data += chunk
                    bar.update(len(chunk))
                    if len(data) > LARGEST_FILE:
                        raise _Unavailable(f"the server sent over {LARGEST_FILE:,} bytes")
    except requests.Timeout:
        cause = f"there was no answer{_through_proxy(url)} for {TIMEOUT} seconds"
        raise _Unavailable(cause, server_down=True) from None
    except requests.exceptions.ChunkedEncodingError:
        raise _Unavailable("the download was cut short", passing=True) from None
    except requests.RequestException as error:
        *_, first = _causes(error)
        reason = getattr(first, "strerror", None) or _without_password(str(first))
        # A connection that broke may hold next time. One that could not be made is not tried
        # again, so that a machine with no network finds out at once.
        broke = response is not None or isinstance(first, ConnectionResetError)
        cause = f"the connection{_through_proxy(url)} failed ({reason})"
        raise _Unavailable(cause, passing=broke, server_down=not broke) from None
    return data


def _refusal(status: int, retry_after: str) -> _Unavailable:
    """Interpret an HTTP status and its Retry-After header, which has seconds or a date."""
    from email.utils import mktime_tz, parsedate_tz

    cause, pause = f"the server answered {status}", 0.0
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdecimal():
            pause = float(retry_after)
        elif date := parsedate_tz(retry_after):
            pause = mktime_tz(date) - time.time()
    if pause <= 0:
        return _Unavailable(cause, passing=status in _PASSING_STATUSES)
    cause += f" and asked for a pause of {pause:,.0f} seconds"
    return _Unavailable(cause, passing=True, server_down=True, pause=pause)


def _through_proxy(url: str) -> str:
    """Return words that name the proxy for a URL, without its password, if there is one."""
    from requests.utils import get_environ_proxies, select_proxy

    with suppress(ValueError):  # The URL may be what was wrong.
        if proxy := select_proxy(url, get_environ_proxies(url)):
            return f" through the proxy {re.sub('(^|(?<=://))[^/]*@', '', proxy)}"
    return ""


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and those that led to it, as far as the system's own."""
    while error is not None:
        yield error
        is_last = getattr(error, "errno", None) or isinstance(error, ConnectionError)
        error = None if is_last else error.__cause__ or error.__context__
