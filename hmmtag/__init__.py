"""Part-of-speech tagging with hidden Markov models.

>>> import hmmtag
>>> tagger = hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")], [("Bo", "NNP"), ("eats", "VBZ")]])
>>> tagger.tag(["Cy", "sings"])
[('Cy', 'NNP'), ('sings', 'VBZ')]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hmmtag._support.built import require_kernels as _require_kernels
from hmmtag._support.errors import DataError, HmmtagError, ModelFileError

_require_kernels()

if TYPE_CHECKING:
    from hmmtag._annotator import Annotator, Word, train_annotator
    from hmmtag._evaluation import evaluate
    from hmmtag._formats import (
        build_lexicon,
        read_lexicon,
        read_raw,
        read_tagged,
        write_lexicon,
        write_tagged,
    )
    from hmmtag._hmm import HMM
    from hmmtag._languages import for_language
    from hmmtag._load import load
    from hmmtag._nltk import pos_tag, pos_tag_sents
    from hmmtag._tagger.nltk_face import Tagger
    from hmmtag._trainers.induce import induce
    from hmmtag._trainers.train import train
    from hmmtag._trainers.train_em import train_em
    from hmmtag._trainers.train_split import train_split
    from hmmtag._trainers.tune import tune

__version__ = "0.1.0"
__all__ = [
    "HMM",
    "Annotator",
    "DataError",
    "HmmtagError",
    "ModelFileError",
    "Tagger",
    "Word",
    "build_lexicon",
    "evaluate",
    "for_language",
    "induce",
    "load",
    "pos_tag",
    "pos_tag_sents",
    "read_lexicon",
    "read_raw",
    "read_tagged",
    "train",
    "train_annotator",
    "train_em",
    "train_split",
    "tune",
    "write_lexicon",
    "write_tagged",
]

# Each name is imported when first used. Tagger derives from an NLTK class, and importing NLTK
# takes longer than all the rest of `hmmtag tag`.
_HOMES = {
    "HMM": "_hmm",
    "Tagger": "_tagger.nltk_face",
    "evaluate": "_evaluation",
    "for_language": "_languages",
    "load": "_load",
    **dict.fromkeys(["Annotator", "Word", "train_annotator"], "_annotator"),
    **dict.fromkeys(["pos_tag", "pos_tag_sents"], "_nltk"),
    **{
        name: f"_trainers.{name}" for name in ["induce", "train", "train_em", "train_split", "tune"]
    },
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
