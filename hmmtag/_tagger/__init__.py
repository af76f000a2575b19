"""The tagger that users hold, the model inside it, and all that can be asked of that model.

`Tagger` derives from an NLTK class, and importing NLTK takes longer than most commands. So the
library works on a `Model`, and wraps it only when it goes to a user.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, cast

from hmmtag._tagger.model import Model

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

_for_a_user = ContextVar("for_a_user", default=True)


def make_tagger(model: Model) -> "Tagger":
    if not _for_a_user.get():
        from hmmtag._tagger.tagger import CoreTagger

        return cast("Tagger", CoreTagger._of(model))
    from hmmtag._tagger.nltk_api import Tagger

    return Tagger._of(model)


@contextmanager
def without_nltk() -> Iterator[None]:
    """In this block, a new tagger lacks NLTK's methods. It is for callers who want its `_model`."""
    token = _for_a_user.set(False)
    try:
        yield
    finally:
        _for_a_user.reset(token)


def model_of(tagger: object, name: str) -> Model:
    """Return the model inside the argument of this name."""
    from hmmtag._tagger.tagger import CoreTagger

    if not isinstance(tagger, CoreTagger):
        advice = "use its tagger()" if hasattr(tagger, "annotate") else "hmmtag.load reads one"
        raise TypeError(f"{name} must be a Tagger, got {tagger!r:.40}; {advice}")
    return tagger._model
