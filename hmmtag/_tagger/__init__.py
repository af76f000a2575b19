"""The tagger that users hold, the model inside it, and all that can be asked of that model.

`Tagger` derives from an NLTK class, and importing NLTK takes longer than most commands. So the
library works on a `Model`, and wraps it only when it goes to a user.
"""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from hmmtag._tagger.model import Model
from hmmtag._tagger.tagger import CoreTagger

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

P = ParamSpec("P")


def make_tagger(model: Model) -> "Tagger":
    from hmmtag._tagger.nltk_api import Tagger

    return Tagger._of(model)


def as_tagger(trainer: Callable[P, Model]) -> Callable[P, "Tagger"]:
    """Make a public trainer of a function that returns a model. `as_model` undoes this."""

    @wraps(trainer)
    def public(*args: P.args, **options: P.kwargs) -> "Tagger":
        return make_tagger(trainer(*args, **options))

    trainer.__annotations__["return"] = "Tagger"  # help() and the manual read this signature
    public.__kwdefaults__ = trainer.__kwdefaults__  # type: ignore[attr-defined]
    return public


def as_model(public: Callable[..., "Tagger"]) -> Callable[..., Model]:
    """Return the trainer inside a public one, which gives the bare model and imports no NLTK."""
    wrapper: Any = public
    return wrapper.__wrapped__


def model_of(tagger: object, name: str) -> Model:
    """Return the model inside the argument of this name."""
    if not isinstance(tagger, CoreTagger):
        advice = "use its tagger()" if hasattr(tagger, "annotate") else "hmmtag.load reads one"
        raise TypeError(f"{name} must be a Tagger, got {tagger!r:.40}; {advice}")
    return tagger._model
