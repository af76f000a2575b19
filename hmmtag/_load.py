"""Reading a saved model."""

from typing import TYPE_CHECKING

from hmmtag._model.stored.tagger import load_model
from hmmtag._support.container import Path
from hmmtag._tagger import make_tagger

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def load(path: Path) -> "Tagger":
    """Read a model file. A damaged, foreign or newer one raises ModelFileError."""
    return make_tagger(load_model(path))
