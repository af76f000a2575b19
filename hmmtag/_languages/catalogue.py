"""The listed languages and their treebanks.

treebanks.json has a line for each dictionary, language and treebank. It gives the Git blob id of
every file, against which fetching.py checks it.
"""

import json
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hmmtag._util.errors import DataError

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
