"""The tagger that users hold."""

from typing import TYPE_CHECKING, cast

from hmmtag._tagger.model import Model
from hmmtag._tagger.tagger import CoreTagger
from hmmtag._util.options import on_command_line

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger


def make_tagger(model: Model) -> "Tagger":
    """The command gets a tagger without NLTK, whose import takes longer than most commands."""
    if on_command_line():
        return cast("Tagger", CoreTagger._of(model))
    from hmmtag._tagger.nltk_api import Tagger

    return Tagger._of(model)


def model_of(tagger: object, name: str) -> Model:
    """Return the model inside the argument of this name."""
    if not isinstance(tagger, CoreTagger):
        advice = "use its tagger()" if hasattr(tagger, "annotate") else "hmmtag.load reads one"
        raise TypeError(f"{name} must be a Tagger, got {tagger!r:.40}; {advice}")
    return tagger._model
