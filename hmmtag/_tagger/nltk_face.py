"""`hmmtag.Tagger`: a tagger with all that NLTK expects of one."""

import threading
from collections.abc import Iterable, Sequence

from hmmtag._model.model import Model
from hmmtag._support.errors import DataError
from hmmtag._support.text import as_gold, as_sentence
from hmmtag._tagger.core import CoreTagger
from hmmtag._tagger.nltk_base import TaggerI


class Tagger(CoreTagger, TaggerI):
    """A trained tagger. Get one from `train`, `train_split`, `train_em`, `induce` or `load`.

    A tagger never changes. It can be shared between threads, pickled and used as a key.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
        >>> tagger.tag(["We", "can", "fish", "."])
        [('We', 'PRP'), ('can', 'MD'), ('fish', 'VB'), ('.', '.')]
    """

    __module__ = "hmmtag"

    def _adopt(self, model: Model) -> None:
        super()._adopt(model)
        self._recent = threading.local()
        model.decoder.warm_up()  # so that no sentence is slow; a command may never need it

    def accuracy(self, gold: Iterable[Iterable[tuple[str, str]]]) -> float:
        """Score the tagger as NLTK does. `hmmtag.evaluate` gives a fuller report.

        Args:
            gold: Sentences of (word, tag) pairs.

        Returns:
            The share of tokens whose gold tag the tagger finds.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.accuracy([[("We", "PRP"), ("can", "MD"), ("fish", "NN"), (".", ".")]])
            0.75
        """
        # NLTK reads the gold data twice, which would exhaust a generator.
        sentences = list(as_gold(gold))
        if not any(sentences):
            raise DataError("there are no tokens to compute an accuracy from")
        return super().accuracy(sentences)

    # What NLTK's sequential taggers need of their `backoff`.

    @property
    def _taggers(self) -> list["Tagger"]:
        return [self]

    def choose_tag(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """Tag one token, for an NLTK tagger that has this one as its `backoff`.

        Args:
            tokens: The whole sentence, which is decoded once for all its tokens.
            index: The position of the token.
            history: The tags so far, which do not affect the result.

        Returns:
            The tag of tokens[index].

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.choose_tag(["We", "can", "fish", "."], 1, ["PRP"])
            'MD'
        """
        recent = self._recent.__dict__
        # NLTK walks a sentence from left to right with one history list. While it does, the
        # words need no comparing, which would take quadratic time.
        walking = (
            recent.get("tokens") is tokens
            and recent["history"] is history
            and recent["index"] < index == len(history or ()) < len(recent["words"])
        )
        if not walking and (words := as_sentence(tokens)) != recent.get("words"):
            recent.update(tagged=self.tag(words), words=words)
        recent.update(tokens=tokens, history=history, index=index)
        return recent["tagged"][index][1]

    def tag_one(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """The same as `choose_tag`, as this tagger never backs off.

        Args:
            tokens: The whole sentence.
            index: The position of the token.
            history: The tags so far, which do not affect the result.

        Returns:
            The tag of tokens[index].

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.tag_one(["We", "can", "fish", "."], 1, ["PRP"])
            'MD'
        """
        return self.choose_tag(tokens, index, history)
