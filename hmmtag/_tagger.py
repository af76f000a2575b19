"""The face that users and NLTK see."""

import copy
import threading
from collections.abc import Iterable, Sequence
from typing import Any

from nltk.tag.api import TaggerI

from hmmtag._inference import sampling, scoring, tagging
from hmmtag._inference.constraints import Allowed
from hmmtag._inference.tagging import Tagged
from hmmtag._model.model import BEAM, Model
from hmmtag._model.stored import tagger as model_file
from hmmtag._support.arrays import Ints
from hmmtag._support.container import Path
from hmmtag._support.errors import DataError
from hmmtag._support.text import as_sentence, as_sentences


class Tagger(TaggerI):
    """A trained tagger. Get one from `train`, `train_split`, `train_em`, `induce` or `load`.

    A tagger never changes. It can be shared between threads, pickled and used as a key.
    """

    __module__ = "hmmtag"

    def __init__(self, *_: object, **__: object):
        raise TypeError("get a Tagger from hmmtag.train, train_split, train_em, induce or load")

    @classmethod
    def _of(cls, model: Model) -> "Tagger":
        tagger = cls.__new__(cls)
        tagger._adopt(model)
        return tagger

    def _adopt(self, model: Model) -> None:
        self._model = model
        self._tag = model.decoder.tag
        self._by_posterior = model.decode == "posterior"
        self._recent = threading.local()

    @property
    def tags(self) -> tuple[str, ...]:
        """All tags. `tag_numbers` counts in this order."""
        return self._model.tags

    @property
    def history(self) -> list[dict[str, Any]]:
        """A record for each iteration of EM; empty for a tagger from `train`.

        `log_likelihood` is that of the model going into the iteration. With dev data,
        `dev_accuracy` is that of the model coming out.
        """
        return copy.deepcopy(self._model.info["history"])

    def tag(
        self,
        tokens: Iterable[str],
        *,
        decode: str | None = None,
        exact: bool = False,
        allowed: Allowed | None = None,
        substates: bool = False,
    ) -> Tagged:
        """Return a new list of (word, tag) pairs.

        decode: "viterbi" finds the best sequence, "posterior" the best tag of each token.
            None uses whichever suits the way the tagger was trained.
        exact: search without a beam.
        allowed: maps positions or words to the tag, or tags, that they may take.
        substates: for a tagger from `train_split`, give names such as "NN~010".
        """
        if decode is None and allowed is None and not substates:
            return self._tag(tokens, 0.0 if exact else BEAM, self._by_posterior)
        return tagging.tag_sents(
            self._model,
            [tokens],
            decode=decode,
            exact=exact,
            allowed=[allowed],
            substates=substates,
            threads=1,
        )[0]

    def tag_sents(
        self,
        sentences: Iterable[Iterable[str]],
        *,
        decode: str | None = None,
        exact: bool = False,
        allowed: Allowed | Sequence[Allowed | None] | None = None,
        substates: bool = False,
        threads: int | None = None,
        client: Any = None,
    ) -> list[Tagged]:
        """Tag any iterable of sentences, as `tag` would.

        allowed: one mapping for all sentences, or a list with a mapping or None for each.
        threads: how many to use; None is one a core, up to 8. Results do not depend on it.
        client: a `dask.distributed.Client` whose workers do the tagging.
        """
        return tagging.tag_sents(
            self._model,
            sentences,
            decode=decode,
            exact=exact,
            allowed=allowed,
            substates=substates,
            threads=threads,
            client=client,
        )

    def tag_numbers(
        self,
        sentences: Iterable[Iterable[str]],
        *,
        decode: str | None = None,
        exact: bool = False,
        threads: int | None = None,
    ) -> tuple[Ints, Ints]:
        """Tag without building tuples. Return two arrays, (numbers, starts).

        Sentence i has the tags `numbers[starts[i]:starts[i + 1]]`, which index `tags`.
        """
        return tagging.tag_numbers(
            self._model, sentences, decode=decode, exact=exact, threads=threads
        )

    def posteriors(
        self, tokens: Iterable[str], *, allowed: Allowed | None = None
    ) -> list[dict[str, float]]:
        """Return {tag: P(tag | sentence)} for each token, likeliest first.

        Tags that the word cannot take are left out.
        """
        return tagging.posteriors(self._model, [as_sentence(tokens)], allowed)[0]

    def nbest(
        self, tokens: Iterable[str], n: int, *, allowed: Allowed | None = None
    ) -> list[tuple[Tagged, float]]:
        """Return up to n pairs (tagged sentence, log P(tags, words)), best first."""
        return scoring.nbest(self._model, as_sentence(tokens), n, allowed)

    def log_likelihood(self, tokens: Iterable[str]) -> float:
        """Return the natural log of P(words), summed over all tag sequences.

        All unknown words count as one and the same word. An empty sentence has -inf.
        """
        return float(scoring.log_likelihoods(self._model, [tokens])[0])

    def perplexity(self, sents: Iterable[Iterable[str]], *, per: str = "token") -> float:
        """Return exp(-log likelihood / n), with n the number of tokens or, if per="sentence",
        of sentences. Empty sentences are ignored.
        """
        return scoring.perplexity(self._model, sents, per)

    def sample(self, n: int, seed: int = 0) -> list[Tagged]:
        """Draw n tagged sentences from the model, using known words only."""
        return sampling.sample(self._model, n, seed)

    def save(self, path: Path) -> None:
        """Write a model file. An existing file is replaced only once the new one is complete."""
        model_file.save_model(self._model, path)

    def accuracy(self, gold: Iterable[Iterable[tuple[str, str]]]) -> float:
        """Return the share of tokens whose gold tag the tagger finds."""
        # NLTK reads the gold data twice, which would exhaust a generator.
        sentences = [list(map(_pair, as_sentence(s))) for s in as_sentences(gold, tagged=True)]
        if not any(sentences):
            raise DataError("there are no tokens to compute an accuracy from")
        return super().accuracy(sentences)

    # What NLTK's sequential taggers need of their `backoff`.

    @property
    def _taggers(self) -> list["Tagger"]:
        return [self]

    def choose_tag(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """Return the tag of tokens[index]. The sentence is decoded once; history is unused."""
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
        """The same as `choose_tag`, as this tagger never backs off."""
        return self.choose_tag(tokens, index, history)

    def __getstate__(self) -> bytes:
        return model_file.model_to_bytes(self._model)

    def __setstate__(self, state: bytes) -> None:
        self._adopt(model_file.model_from_bytes(state))

    def __repr__(self) -> str:
        model = self._model
        return (
            f"<hmmtag.Tagger from {model.info['trainer']}: {len(model.tags):,} tags, "
            f"{len(model.emissions.words):,} words>"
        )


def _pair(token: Any) -> tuple[Any, ...]:
    if not isinstance(token, tuple | list) or len(token) != 2:
        raise TypeError(f"a gold token must be a (word, tag) pair, got {token!r:.60}")
    return tuple(token)
