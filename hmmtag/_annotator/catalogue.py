"""The listed languages and their treebanks, and fetching a treebank's files into the cache.

treebanks.json has a line for each dictionary, language and treebank. It gives the Git blob id of
every file, and only a file with those contents gets into the cache.
"""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import DataError, HmmtagError

DEFAULT_BASE = "https://raw.githubusercontent.com/UniversalDependencies"
TIMEOUT = 30  # seconds of silence
PAUSES = (1, 2, 4)  # seconds before each new attempt at a download
LONGEST_PAUSE = 120  # seconds; if a server asks for more, the download fails at once
LARGEST_FILE = 1 << 28  # bytes; no listed file comes near it

_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_LOCALE_SCRIPTS = {"cyrillic": "Cyrl", "devanagari": "Deva", "latin": "Latn"}  # sr_RS@cyrillic


class Treebank(NamedTuple):
    """A release of a Universal Dependencies treebank."""

    code: str  # of its language, as Universal Dependencies and spaCy have it
    long_code: str  # of its language, in ISO 639-3 as NLTK has it
    language: str  # the language's name in English
    treebank: str  # the name of its repository, such as UD_Russian-Taiga
    release: str
    licence: str  # the stricter one, where its README and its licence file disagree
    contributors: str
    files: dict[str, str]  # the Git blob id of each file
    # "first" sets the conventions, "added" is joined to it by default, and "optional" on request.
    use: str = "first"
    training_words: int | None = None
    columns: Sequence[str] | None = None  # those that it fills, of lemma, upos, xpos and feats
    penn_tags: bool = False  # whether its XPOS are those of the Penn Treebank
    note: str | None = None
    licence_note: str | None = None

    @property
    def name(self) -> str:
        """Its name among the treebanks of its language, such as Taiga."""
        return self.treebank.rpartition("-")[2]

    @property
    def credit(self) -> str:
        return (
            f"{self.treebank} {self.release} of Universal Dependencies, "
            f"licensed under {self.licence}, the work of {self.contributors}"
        )

    def is_named(self, name: str) -> bool:
        """Say whether this is its full name, in any case, and with or without the UD_."""
        return name.lower().removeprefix("ud_") == self.treebank.lower().removeprefix("ud_")

    def training_and_dev(self) -> tuple[list[str], list[str]]:
        """Return the names of the files to use. A test file is used only as a last resort."""
        names = sorted(self.files)
        training = [name for name in names if "-ud-train" in name]
        dev = [name for name in names if "-ud-dev" in name]
        if self.use == "first":
            return (training, dev) if training else (names, [])
        return training + dev or names, []

    def used_files(self) -> list[str]:
        training, dev = self.training_and_dev()
        return training + dev


class Language(NamedTuple):
    """A listed language, with what is known of it apart from its treebanks."""

    code: str
    long_code: str
    name: str
    treebanks: Sequence[Treebank]  # starting with the one that sets the conventions
    scripts: Sequence[str] = ("Latn",)  # the ISO 15924 codes that fit its treebanks
    aliases: Sequence[str] = ()  # other codes and names
    regions: Sequence[str] = ()  # where its code means this script, as TW does for zh
    dictionaries: Sequence[str] = ()  # those to train with, as `dictionary_terms` names them
    # Abbreviations are separated by spaces. A leading one, such as "Prof.", always stands before
    # something, while one of the others, such as "etc.", may end a sentence.
    leading_abbreviations: str = ""
    other_abbreviations: str = ""

    def dictionary_sources(self) -> list[str] | None:
        """Return what a trainer takes as its `dictionary`."""
        return [f"{name}:{self.code}" for name in self.dictionaries] or None

    def abbreviations(self) -> dict[str, bool]:
        """Map each abbreviation, with its stop, to whether it always stands before something."""
        leading = dict.fromkeys(self.leading_abbreviations.split(), True)
        return leading | dict.fromkeys(self.other_abbreviations.split(), False)

    def choose(self, names: Iterable[str] | None = None) -> list[Treebank]:
        """Return the first treebank and the named ones, or with no names the default ones.

        They come in the catalogue's order, so the order of the names does not change a model.
        """
        if names is None:
            return [each for each in self.treebanks if each.use != "optional"]
        named = [self._named(name) for name in ([names] if isinstance(names, str) else names)]
        return [each for each in self.treebanks if each.use == "first" or each in named]

    def led_by(self, leader: Treebank) -> "Language":
        """Return the language with this treebank as its first, and no other added by default."""
        others = [each._replace(use="optional") for each in self.treebanks if each != leader]
        return self._replace(treebanks=[leader._replace(use="first"), *others])

    def _named(self, name: str) -> Treebank:
        if not isinstance(name, str):
            raise TypeError(f"a treebank is named by a string such as 'GSD', got {name!r:.40}")
        for each in self.treebanks:
            if name.lower() == each.name.lower() or each.is_named(name):
                return each
        choices = ", ".join(each.name for each in self.treebanks)
        raise DataError(f"{self.name} has no treebank {name!r:.60}; the choices are {choices}")


@cache
def _listed() -> Any:
    return json.loads(Path(__file__).with_name("treebanks.json").read_text("utf-8"))


def dictionary_terms() -> dict[str, str]:
    """Return the terms of use of each dictionary, by the name that its credit starts with."""
    return _listed()["dictionaries"]


@cache
def languages() -> dict[str, Language]:
    """Return the listed languages by code."""
    found = {}
    for facts in _listed()["languages"]:
        own = [
            Treebank(**row, long_code=facts["long_code"], language=facts["name"])
            for row in _listed()["treebanks"]
            if row["code"] == facts["code"]
        ]
        found[facts["code"]] = Language(**facts, treebanks=own)
    return found


def credit_of(treebanks: Iterable[Treebank]) -> str:
    return ". ".join(each.credit for each in treebanks)


def find_treebank(language: str) -> Treebank:
    """Return the first treebank of a language."""
    return find_language(language).treebanks[0]


def find_language(language: str) -> Language:
    """Look a language up by its English name, or by a code such as fr, fra, fr-CA or zh-Hant.

    The full name of a treebank gives its language, led by that treebank.
    """
    if not isinstance(language, str):
        raise TypeError(f"a language is a string such as 'fr', got {language!r:.40}")
    listed = languages()
    if language in listed:
        return listed[language]
    code, *subtags = re.split("[-_.@]", language.lower())
    name = " ".join([code, *subtags])
    matches = []
    for each in listed.values():
        for treebank in each.treebanks:
            if treebank.is_named(language):
                return each.led_by(treebank)
        aliases = [alias.lower() for alias in each.aliases]
        if name == each.name.lower() or name in aliases:
            return each
        if code in (each.code.partition("-")[0], each.long_code, *aliases):
            matches.append(each)
    if code == "ud":
        raise DataError(
            f"the treebank {language!r:.60} is not listed; 'hmmtag languages' shows those that "
            "are. Any other treebank can train an annotator of your own"
        )
    if not matches:
        raise DataError(
            f"no treebank is listed for the language {language!r:.40}; the codes are "
            f"{', '.join(listed)}. Any other treebank can train an annotator of your own"
        )
    # A script settles the choice. Without one a region may, and otherwise the first match stands.
    script = _LOCALE_SCRIPTS.get(subtags[-1], subtags[0].title()) if subtags else None
    if not any(script in each.scripts for each in listed.values()):
        regions = {subtag.upper() for subtag in subtags}
        return next((each for each in matches if regions.intersection(each.regions)), matches[0])
    for each in matches:
        if script in each.scripts:
            return each
    choices = " and ".join(f"{each.code!r} is for text in {each.scripts[0]}" for each in matches)
    raise DataError(f"no treebank of {matches[0].name} is listed in the script {script}; {choices}")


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
