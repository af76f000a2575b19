"""Reading a saved model."""

from typing import TYPE_CHECKING, Any

from hmmtag._tagger import make_tagger, storage, without_nltk
from hmmtag._util.container import Path, opened

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger


def load(path: Path) -> Any:
    """Read a model that was written with its `save` method.

    Args:
        path: The model file.

    Returns:
        A `Tagger`, an `Annotator` or an `HMM`, whichever the file holds.

    Raises:
        ModelFileError: If the file is damaged, foreign, or from a newer hmmtag.

    Example:
        >>> import hmmtag, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "tiny.hmm")
        ...     hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")]]).save(path)
        ...     hmmtag.load(path).tag(["Ann"])
        [('Ann', 'NNP')]
    """
    with opened(path, storage.KIND, "annotator", "hmm") as archive:
        if archive.kind == "annotator":
            from hmmtag._annotator.annotator import read_annotator

            return read_annotator(archive)
        if archive.kind == "hmm":
            from hmmtag._hmm.hmm import read_hmm

            return read_hmm(archive)
        model = storage.from_archive(archive)
    return make_tagger(model)


@without_nltk()
def load_tagger(path: Path, column: Any = None) -> "Tagger":
    """`load`, for a command that needs a tagger. An annotator gives the one for a column."""
    with opened(path, storage.KIND, "annotator") as archive:
        if archive.kind == "annotator":
            from hmmtag._annotator.annotator import read_annotator

            return make_tagger(read_annotator(archive)._column_model(column))
        return make_tagger(storage.from_archive(archive))
