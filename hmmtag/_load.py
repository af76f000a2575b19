"""Reading a saved model."""

from hmmtag._model.stored.tagger import load_model
from hmmtag._support.container import Path
from hmmtag._tagger import Tagger


def load(path: Path) -> Tagger:
    """Read a model file. A damaged, foreign or newer one raises ModelFileError."""
    return Tagger._of(load_model(path))
