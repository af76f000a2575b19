"""A tokeniser learned from a treebank's own text. Start at tokeniser.py, which maps the files."""

from typing import TYPE_CHECKING, Any

from hmmtag._tokeniser.storage import read_tokeniser, store_tokeniser
from hmmtag._tokeniser.tokeniser import TokenBatch, Tokeniser

if TYPE_CHECKING:
    from hmmtag._tokeniser.training import train_tokeniser

__all__ = ["TokenBatch", "Tokeniser", "read_tokeniser", "store_tokeniser", "train_tokeniser"]


def __getattr__(name: str) -> Any:
    """Import the training code only when it is asked for, since annotating does not need it."""
    if name != "train_tokeniser":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hmmtag._tokeniser.training import train_tokeniser

    return train_tokeniser
