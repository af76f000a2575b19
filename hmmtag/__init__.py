"""Part-of-speech tagging with hidden Markov models.

>>> import hmmtag
>>> tagger = hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")], [("Bo", "NNP"), ("eats", "VBZ")]])
>>> tagger.tag(["Cy", "sings"])
[('Cy', 'NNP'), ('sings', 'VBZ')]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hmmtag._errors import DataError, HmmtagError, ModelFileError

if TYPE_CHECKING:
    from hmmtag._api import induce, load, train, train_em, train_split
    from hmmtag._formats import (
        build_lexicon,
        read_lexicon,
        read_raw,
        read_tagged,
        write_lexicon,
        write_tagged,
    )
    from hmmtag._hmm import HMM
    from hmmtag._tagger import Tagger

__version__ = "0.1.0"
__all__ = [
    "HMM",
    "DataError",
    "HmmtagError",
    "ModelFileError",
    "Tagger",
    "build_lexicon",
    "induce",
    "load",
    "read_lexicon",
    "read_raw",
    "read_tagged",
    "train",
    "train_em",
    "train_split",
    "write_lexicon",
    "write_tagged",
]

# Each name is imported when first used. Tagger derives from an NLTK class, and importing NLTK
# takes longer than all the rest of `hmmtag tag`.
_HOMES = {
    "HMM": "_hmm",
    "Tagger": "_tagger",
    **dict.fromkeys(["induce", "load", "train", "train_em", "train_split"], "_api"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'hmmtag' has no attribute {name!r}")
        value = globals()[name] = getattr(
            import_module(f"hmmtag.{_HOMES.get(name, '_formats')}"), name
        )
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
