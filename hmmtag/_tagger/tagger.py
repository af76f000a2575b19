"""The methods of `hmmtag.Tagger` that need no NLTK, with their documentation."""

import copy
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from hmmtag._tagger import parameters, sampling, scoring, storage, tagging
from hmmtag._tagger.model import Model
from hmmtag._tagger.parameters import Previous, sentence_tables
from hmmtag._tagger.tagging import Allowed, Tagged
from hmmtag._util import pickling
from hmmtag._util.arrays import Ints
from hmmtag._util.container import Path
from hmmtag._util.options import check_choice
from hmmtag._words.text import as_sentence

if TYPE_CHECKING:
    from hmmtag._hmm.trellis import Trellis

AnyTagger = TypeVar("AnyTagger", bound="CoreTagger")


class CoreTagger:
    """All of a `Tagger` that needs no NLTK."""

    def __init__(self, *_: object, **__: object):
        raise TypeError("get a Tagger from hmmtag.train, train_split, train_em, induce or load")

    @classmethod
    def _of(cls: type[AnyTagger], model: Model) -> AnyTagger:
        tagger = cls.__new__(cls)
        tagger._adopt(model)
        return tagger

    def _adopt(self, model: Model) -> None:
        self._model = model
        self._tag = model.decoder.tag_batch
        self._beam, self._by_posterior = model.beam, model.decode == "posterior"

    @property
    def tags(self) -> tuple[str, ...]:
        """All tags. `tag_numbers` counts in this order.

        Example:
            >>> import hmmtag
            >>> hmmtag.train([[("Ann", "N"), ("sleeps", "V")]]).tags
            ('N', 'V')
        """
        return self._model.tags

    @property
    def history(self) -> list[dict[str, Any]]:
        """A record for each iteration of EM; empty for a tagger from `train`.

        `log_likelihood` is that of the model going into the iteration. With dev data,
        `dev_accuracy` is that of the model coming out.

        Example:
            >>> import hmmtag
            >>> text = [["Ann", "sleeps"], ["Bob", "sleeps", "well"]] * 10
            >>> first, second = hmmtag.induce(text, states=2, iterations=2).history[:2]
            >>> first["log_likelihood"] < second["log_likelihood"]
            True
        """
        return copy.deepcopy(self._model.info["history"])

    def tag(
        self,
        tokens: Iterable[str],
        *,
        decode: str | None = None,
        exact: bool = False,
        ignore_case: bool | None = None,
        allowed: Allowed | None = None,
        substates: bool = False,
    ) -> Tagged:
        """Tag one sentence.

        Args:
            tokens: The words of the sentence.
            decode: "viterbi" finds the best sequence, "posterior" the best tag of each token.
                None uses whichever suits the way the tagger was trained.
            exact: Search without a beam.
            ignore_case: True tags as a model without case would, and False takes case as given.
                None ignores it in a sentence that is in lower case, CAPITALS or Title Case.
            allowed: Maps positions or words to the tag, or tags, that they may take.
            substates: For a tagger from `train_split`, give names such as "NN~010".

        Returns:
            A new list of (word, tag) pairs.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.tag(["We", "can", "fish", "."])
            [('We', 'PRP'), ('can', 'MD'), ('fish', 'VB'), ('.', '.')]
            >>> tagger.tag(["We", "can", "fish", "."], allowed={"fish": "NN"})
            [('We', 'PRP'), ('can', 'MD'), ('fish', 'NN'), ('.', '.')]
        """
        if decode is None and allowed is None and ignore_case is None and not substates:
            return self._tag([tokens], 0.0 if exact else self._beam, self._by_posterior)[0]
        return tagging.tag_sents(
            self._model,
            [tokens],
            decode=decode,
            exact=exact,
            ignore_case=ignore_case,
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
        ignore_case: bool | None = None,
        allowed: Allowed | Sequence[Allowed | None] | None = None,
        substates: bool = False,
        threads: int | None = None,
        client: Any = None,
    ) -> list[Tagged]:
        """Tag many sentences, as `tag` would but faster.

        Args:
            sentences: Any iterable of sentences.
            decode: As for `tag`.
            exact: As for `tag`.
            ignore_case: As for `tag`.
            allowed: One mapping for all sentences, or a list with a mapping or None for each.
            substates: As for `tag`.
            threads: By default, one thread for each core, up to 8. Results do not depend on it.
            client: A `dask.distributed.Client` whose workers do the tagging.

        Returns:
            A list of (word, tag) pairs for each sentence.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.tag_sents([["We", "can"], ["a", "can"]])
            [[('We', 'PRP'), ('can', 'MD')], [('a', 'DT'), ('can', 'NN')]]
        """
        return tagging.tag_sents(
            self._model,
            sentences,
            decode=decode,
            exact=exact,
            ignore_case=ignore_case,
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
        ignore_case: bool | None = None,
        threads: int | None = None,
    ) -> tuple[Ints, Ints]:
        """Tag many sentences without building tuples.

        Args:
            sentences: Any iterable of sentences.
            decode: As for `tag`.
            exact: As for `tag`.
            ignore_case: As for `tag`.
            threads: As for `tag_sents`.

        Returns:
            Two arrays, (numbers, starts). Sentence i has the tags
            `numbers[starts[i]:starts[i + 1]]`, which index `tags`.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> numbers, starts = tagger.tag_numbers([["We", "can"], ["a", "can"]])
            >>> [tagger.tags[number] for number in numbers], starts.tolist()
            (['PRP', 'MD', 'DT', 'NN'], [0, 2, 4])
        """
        return tagging.tag_numbers(
            self._model,
            sentences,
            decode=decode,
            exact=exact,
            ignore_case=ignore_case,
            threads=threads,
        )

    def posteriors(
        self,
        tokens: Iterable[str],
        *,
        allowed: Allowed | None = None,
        ignore_case: bool | None = None,
    ) -> list[dict[str, float]]:
        """Say how likely each tag of each token is, given the whole sentence.

        Args:
            tokens: The words of the sentence.
            allowed: As for `tag`.
            ignore_case: As for `tag`.

        Returns:
            {tag: P(tag | sentence)} for each token, likeliest first. Tags that the word cannot
            take are left out.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> fish = tagger.posteriors(["We", "can", "fish", "."])[2]
            >>> [(tag, round(p, 1)) for tag, p in fish.items()][:2]
            [('VB', 0.8), ('NN', 0.1)]
        """
        return tagging.posteriors(self._model, [as_sentence(tokens)], allowed, ignore_case)[0]

    def nbest(
        self,
        tokens: Iterable[str],
        n: int,
        *,
        allowed: Allowed | None = None,
        decode: str | None = "viterbi",
        ignore_case: bool | None = None,
    ) -> list[tuple[Tagged, float]]:
        """List the best taggings of a sentence.

        A split tagger tags by the combined posteriors of all its models, but scores by its first
        model alone, so the best score need not be that of `tag(tokens)`. With decode=None, its
        list starts with what `tag(tokens)` gives. Other taggers list `tag(tokens, exact=True)`
        first, as the ranking by score uses no beam.

        Args:
            tokens: The words of the sentence.
            n: The most taggings to list.
            allowed: As for `tag`.
            decode: "viterbi" ranks by the score. "posterior" ranks by the product of the tokens'
                posteriors, so the scores need not fall. None ranks as `tag` decodes by default.
            ignore_case: As for `tag`.

        Returns:
            Up to n pairs (tagged sentence, log P(tags, words)), best first.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> for tagged, score in tagger.nbest(["We", "can", "fish", "."], 2):
            ...     print(*(tag for _, tag in tagged), round(score))
            PRP MD VB . -13
            PRP MD NN . -15
        """
        return scoring.nbest(self._model, as_sentence(tokens), n, allowed, decode, ignore_case)

    def log_joint(
        self, tagged_sentence: Iterable[tuple[str, str]], *, ignore_case: bool | None = None
    ) -> float:
        """Score one tagging of a sentence, as `nbest` does.

        Over all taggings, the probabilities sum to that of `log_likelihood`. That sum is shared
        as in tagging, which reads the spelling of unknown words and may ignore case. A split
        tagger sums over the substates of its first model.

        Args:
            tagged_sentence: (word, tag) pairs.
            ignore_case: As for `tag`.

        Returns:
            The natural log of P(words, tags), with the start and the end of the sentence.
            It is -inf if a word cannot have its tag.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> round(tagger.log_joint([("We", "PRP"), ("can", "MD"), ("fish", "VB"), (".", ".")]))
            -13
        """
        pairs = as_sentence(tagged_sentence)
        for pair in pairs:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise TypeError(f"log_joint needs (word, tag) pairs, got {pair!r:.60}")
        return scoring.log_joint(self._model, pairs, ignore_case)

    def transition(self, tag: str | None, *previous: Previous) -> float:
        """Look up how likely a tag is to come next.

        Where a tag has several states (lexical states, or the substates of a split tagger's
        first model), the result is a mean over them, each as likely as `previous` makes it.
        A pair such as ("the", "DT") picks out the word's own state.

        Args:
            tag: A tag, or None for the end of the sentence.
            *previous: What came before, in reading order: tags, (word, tag) pairs, or None for
                the start of the sentence. With one tag, a trigram model gives its bigram
                estimate. With nothing, the result is how common the tag is.

        Returns:
            P(tag | previous), which sums to one over `tags` and None.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> round(tagger.transition("NN", "DT", "JJ"), 1)  # after a determiner and an adjective
            0.5
            >>> round(tagger.transition("DT", None), 1)  # as the first tag
            0.3
        """
        return parameters.transition(self._model, tag, previous)

    def emission(self, word: str, tag: str, *previous: Previous) -> float:
        """Look up how likely a tag is to emit a word.

        Args:
            word: Any word. An unknown one gets the probability of all unknown words together,
                whatever its spelling.
            tag: A tag.
            *previous: As for `transition`. It matters only where a tag has several states
                (lexical states or substates), as it says which is likely. Without it, each counts
                by how common it is. Given None and all the pairs so far, the transitions and
                emissions of a sentence of known words multiply to its joint probability, as
                `log_joint` gives it with ignore_case=False.

        Returns:
            P(word | tag), which sums to one over the known words and one unknown word.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> round(tagger.emission("the", "DT"), 1)
            0.4
        """
        return parameters.emission(self._model, word, tag, previous)

    def interpolation_weights(self, *previous: Previous) -> tuple[float, ...]:
        """Say how the transitions mix the relative frequencies of each order.

        A split tagger gives the weights of its unsplit model. Without smoothing, as in an
        induced tagger, the highest order has all the weight. After smoothed EM, weights other
        than fixed ones are approximate: they leave out the counts that guided the training.

        Args:
            *previous: As for `transition`. Witten-Bell smoothing has other weights after each
                context, and under any smoothing an unseen context passes its weight down.
                With nothing, the result is the mean over the training text.

        Returns:
            The weights of the unigram, the bigram and any trigram. They sum to one.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> [round(weight, 1) for weight in tagger.interpolation_weights()]
            [0.2, 0.5, 0.3]
        """
        return parameters.interpolation_weights(self._model, previous)

    def trellis(
        self, tokens: Iterable[str], *, by: str = "tag", ignore_case: bool | None = None
    ) -> "Trellis":
        """Work out the tables of the forward, backward and Viterbi algorithms for a sentence.

        The likelihood is `log_likelihood`, and the path is that of exact Viterbi decoding.
        Gamma is `posteriors`, except that a split tagger shows only its first model. A tag
        that a word cannot have is zero throughout. Unknown words are weighted by their spelling,
        and scaled to give that likelihood; alpha, beta and delta can then exceed one.

        Args:
            tokens: The words of the sentence.
            by: "tag" gives a column for each of `tags`, which pools that tag's states. "state"
                gives the states that the recursions run on: lexical states such as "DT[the]",
                substates such as "NN~01" and, in a trigram model, pairs such as "DT JJ".
            ignore_case: As for `tag`.

        Returns:
            A trellis with alpha, beta, delta, psi, gamma and xi, to print, index or plot.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> trellis = tagger.trellis(["We", "can", "fish", "."])
            >>> trellis.path
            ['PRP', 'MD', 'VB', '.']
            >>> trellis.states[trellis.gamma[1].argmax()]
            'MD'
        """
        from hmmtag._hmm.trellis import Trellis

        words, by_tag = as_sentence(tokens), check_choice("by", by, ("tag", "state")) == "tag"
        return Trellis(*sentence_tables(self._model, words, by_tag, ignore_case), words)

    def log_likelihood(self, tokens: Iterable[str]) -> float:
        """Score a sentence, whatever its tags.

        Args:
            tokens: The words of the sentence. All unknown words count as one and the same word.

        Returns:
            The natural log of P(words), summed over all taggings. An empty sentence has -inf.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> round(tagger.log_likelihood(["We", "can", "fish", "."]))
            -13
        """
        return float(scoring.log_likelihoods(self._model, [tokens])[0])

    def perplexity(self, sents: Iterable[Iterable[str]], *, per: str = "token") -> float:
        """Measure how well the model predicts a text; lower is better.

        Args:
            sents: Sentences of words. Empty ones are ignored.
            per: "token" or "sentence".

        Returns:
            exp(-log likelihood / n), with n the number of tokens or of sentences.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> usual, odd = ["We", "can", "fish", "."], [".", "fish", "can", "We"]
            >>> tagger.perplexity([usual]) < tagger.perplexity([odd])
            True
        """
        return scoring.perplexity(self._model, sents, per)

    def sample(self, n: int, seed: int = 0) -> list[Tagged]:
        """Draw tagged sentences from the model, using known words only.

        Args:
            n: How many sentences.
            seed: The same seed gives the same sentences.

        Returns:
            A list of (word, tag) pairs for each sentence.

        Example:
            >>> import hmmtag
            >>> hmmtag.train([[("Ann", "N"), ("sleeps", "V")]] * 100).sample(1)
            [[('Ann', 'N'), ('sleeps', 'V')]]
        """
        return sampling.sample(self._model, n, seed)

    def save(self, path: Path) -> None:
        """Write a model file, which `hmmtag.load` reads.

        Args:
            path: The file. An existing one is replaced only once the new one is complete.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.save("sample.hmm")
            >>> hmmtag.load("sample.hmm").tags == tagger.tags
            True
        """
        storage.to_archive(self._model).save(path)

    def __getstate__(self) -> bytes:
        return pickling.packed(self._model, storage.model_to_bytes)

    def __setstate__(self, state: bytes) -> None:
        self._adopt(pickling.unpacked(state, Model, storage.model_from_bytes))

    def __repr__(self) -> str:
        model = self._model
        return (
            f"<hmmtag.Tagger from {model.info['trainer']}: {len(model.tags):,} tags, "
            f"{len(model.emissions.words):,} words>"
        )
