"""The treebank of each language: where it is, whose it is, and what its files must hold."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hmmtag._util.errors import DataError


class Treebank(NamedTuple):
    """A release of a Universal Dependencies treebank."""

    code: str  # of its language, as Universal Dependencies and spaCy have it
    long_code: str  # in ISO 639-3, as NLTK has it
    language: str  # its name in English
    treebank: str  # the name of its repository
    release: str
    licence: str
    contributors: str
    files: dict[str, str]  # the Git blob id of each

    @property
    def credit(self) -> str:
        return (
            f"{self.treebank} {self.release} of Universal Dependencies, "
            f"licensed under {self.licence}, the work of {self.contributors}"
        )

    def training_and_dev(self) -> tuple[list[str], list[str]]:
        """Return the names of the files to use. With no training file, learn from the others."""
        names = sorted(self.files)
        if training := [name for name in names if "-ud-train" in name]:
            return training, [name for name in names if "-ud-dev" in name]
        return names, []


@cache
def treebanks() -> dict[str, Treebank]:
    """Return the treebanks by code."""
    listed = json.loads(Path(__file__).with_name("treebanks.json").read_text("utf-8"))
    return {facts["code"]: Treebank(**facts) for facts in listed}


def find_treebank(language: str) -> Treebank:
    """Look a language up by either code or by its English name. Of fr-CA, only fr counts."""
    if not isinstance(language, str):
        raise TypeError(f"a language is a string such as 'fr', got {language!r:.40}")
    wanted = language.lower().replace("_", "-")
    for each in treebanks().values():
        named = wanted.replace("-", " ") == each.language.lower()
        if named or wanted.partition("-")[0] in (each.code, each.long_code):
            return each
    raise DataError(
        f"no treebank is listed for the language {language!r:.40}; the codes are "
        f"{', '.join(treebanks())}. Any other treebank can train an annotator of your own"
    )
