"""Getting a treebank's files into the cache. Only a file with the right contents gets there."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hmmtag._annotator.catalogue import Treebank
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import HmmtagError

DEFAULT_BASE = "https://raw.githubusercontent.com/UniversalDependencies"
TIMEOUT = 30  # seconds of silence
LARGEST_FILE = 1 << 28  # bytes; no listed file comes near it

_CHUNK = 1 << 16


class _Unavailable(Exception):
    """Says why a file could not be had."""


def folder_of(treebank: Treebank) -> Path:
    """Return the treebank's folder in the cache, which is laid out as a mirror is."""
    if not (cache := os.environ.get("HMMTAG_CACHE")):
        from platformdirs import user_cache_dir

        cache = user_cache_dir("hmmtag", appauthor=False)
    return Path(cache).expanduser().absolute() / treebank.treebank / treebank.release


def blob_id(data: bytes | bytearray) -> str:
    """Return the name that Git gives to these contents."""
    digest = hashlib.sha1(b"blob %d\0" % len(data), usedforsecurity=False)
    digest.update(data)
    return digest.hexdigest()


def missing_files(treebank: Treebank, names: list[str]) -> list[str]:
    """Return the names that the cache lacks, or has with the wrong contents."""

    def is_sound(name: str) -> bool:
        with suppress(FileNotFoundError):
            return blob_id((folder_of(treebank) / name).read_bytes()) == treebank.files[name]
        return False

    return [name for name in names if not is_sound(name)]


def shown_base() -> str:
    """Return where files come from, without any password."""
    return _without_password(_base())


def fetch(treebank: Treebank, names: list[str], progress: bool) -> None:
    """Put files into the treebank's folder, which must exist."""
    for done, name in enumerate(names):
        address, path = _address(_base(), treebank, name), folder_of(treebank) / name
        try:
            data = _read(address, name, progress)
            if (found := blob_id(data)) != treebank.files[name]:
                raise _Unavailable(
                    f"its {len(data):,} bytes are cut short or wrong "
                    f"(their Git blob id is {found}, not {treebank.files[name]})"
                )
        except _Unavailable as cause:
            by_hand = " and ".join(_address(DEFAULT_BASE, treebank, n) for n in names[done:])
            wrong = f" The {name} that is there now has other contents." if path.exists() else ""
            raise HmmtagError(
                f"cannot fetch {_without_password(address)}: {cause}. To do it by hand, save "
                f"{by_hand} in the folder {path.parent} and try again.{wrong} "
                "HMMTAG_MIRROR can also name another URL or a folder to fetch from"
            ) from None
        with replace_when_complete(path) as file:
            file.write(data)


def _base() -> str:
    return os.environ.get("HMMTAG_MIRROR") or DEFAULT_BASE


def _address(base: str, treebank: Treebank, name: str) -> str:
    return f"{base.rstrip('/')}/{treebank.treebank}/{treebank.release}/{name}"


def _without_password(address: str) -> str:
    return re.sub(r"(?<=://)[^/]*@", "", address)


def _read(address: str, name: str, progress: bool) -> bytes | bytearray:
    if re.match("https?://", address, re.IGNORECASE):
        return _download(address, name, progress)
    if address.startswith("file://"):
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        address = url2pathname(urlsplit(address).path)
    try:
        return Path(address).expanduser().read_bytes()
    except OSError as error:
        raise _Unavailable(error.strerror) from None


def _download(url: str, name: str, progress: bool) -> bytearray:
    import requests
    from tqdm import tqdm

    data = bytearray()
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as response:
            if response.status_code != requests.codes.ok:
                raise _Unavailable(f"the server answered {response.status_code}")
            # The length of a compressed answer says nothing of the file's.
            size = response.headers.get("Content-Length", "")
            total = (
                int(size)
                if size.isdecimal() and "Content-Encoding" not in response.headers
                else None
            )
            shown = {"unit": "B", "unit_scale": True, "leave": False, "disable": not progress}
            with tqdm(desc=name, total=total, **shown) as bar:
                for chunk in response.iter_content(_CHUNK):
                    data += chunk
                    bar.update(len(chunk))
                    if len(data) > LARGEST_FILE:
                        raise _Unavailable(f"the server sent over {LARGEST_FILE:,} bytes")
    except requests.Timeout:
        raise _Unavailable(f"there was no answer for {TIMEOUT} seconds") from None
    except requests.exceptions.ChunkedEncodingError:
        raise _Unavailable("the download was cut short") from None
    except requests.RequestException as error:
        *_, first = _causes(error)
        cause = getattr(first, "strerror", None) or _without_password(str(first))
        raise _Unavailable(f"the connection failed ({cause})") from None
    return data


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and those that led to it, as far as the system's own."""
    while error is not None:
        yield error
        error = None if getattr(error, "errno", None) else error.__cause__ or error.__context__
