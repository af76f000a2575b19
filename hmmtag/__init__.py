"""Part-of-speech tagging with hidden Markov models.

>>> import hmmtag
>>> tagger = hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")], [("Bo", "NNP"), ("eats", "VBZ")]])
>>> tagger.tag(["Cy", "sings"])
[('Cy', 'NNP'), ('sings', 'VBZ')]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hmmtag._util import require_kernels as _require_kernels
from hmmtag._util.errors import DataError, HmmtagError, ModelFileError
from hmmtag._util.old_pickles import register_old_modules as _register_old_modules

_require_kernels()
_register_old_modules()

if TYPE_CHECKING:
    from hmmtag._annotator.annotator import Annotator, Word
    from hmmtag._formats import (
        build_lexicon,
        read_lexicon,
        read_raw,
        read_tagged,
        write_lexicon,
        write_tagged,
    )
    from hmmtag._hmm.hmm import HMM
    from hmmtag._languages.pos_tag import pos_tag, pos_tag_sents
    from hmmtag._languages.ready import for_language
    from hmmtag._load import load
    from hmmtag._reports.evaluation import evaluate
    from hmmtag._tagger.nltk_api import Tagger
    from hmmtag._teaching.questions import ask
    from hmmtag._teaching.training import train_annotator
    from hmmtag._train.em.train import train_em
    from hmmtag._train.induce import induce
    from hmmtag._train.split import train_split
    from hmmtag._train.supervised import train
    from hmmtag._train.tune import tune

__version__ = "0.3.0"
__all__ = [
    "HMM",
    "Annotator",
    "DataError",
    "HmmtagError",
    "ModelFileError",
    "Tagger",
    "Word",
    "ask",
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
    "HMM": "_hmm.hmm",
    "Tagger": "_tagger.nltk_api",
    "evaluate": "_reports.evaluation",
    "for_language": "_languages.ready",
    "induce": "_train.induce",
    "load": "_load",
    "train": "_train.supervised",
    "train_em": "_train.em.train",
    "train_split": "_train.split",
    "tune": "_train.tune",
    "train_annotator": "_teaching.training",
    "ask": "_teaching.questions",
    **dict.fromkeys(["Annotator", "Word"], "_annotator.annotator"),
    **dict.fromkeys(["pos_tag", "pos_tag_sents"], "_languages.pos_tag"),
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
