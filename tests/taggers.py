"""A toy language, and a tagger of each kind trained on it."""

import random
from functools import cache
from pathlib import Path

from limits import limited

import hmmtag
from hmmtag._tagger.storage import to_archive

CORPORA = Path(__file__).parents[1] / "corpora"


def parse(text):
    return [tuple(token.rsplit("/", 1)) for token in text.split()]


def words_of(tagged_sents):
    return [[word for word, _ in sentence] for sentence in tagged_sents]


def tags_of(tagged):
    return [tag for _, tag in tagged]


def lexicon_of(tagged_sents):
    lexicon = {}
    for sentence in tagged_sents:
        for word, tag in sentence:
            lexicon.setdefault(word, set()).add(tag)
    return lexicon


def bytes_of(tagger):
    """What `save` would write."""
    return to_archive(tagger._model).to_bytes()


CORPUS_C = [
    parse("Ann/NNP sees/VBZ the/DT dog/NN ./."),
    parse("the/DT cat/NN sleeps/VBZ ./."),
    parse("the/DT dog/NN sees/VBZ a/DT cat/NN ./."),
]


def toy_corpus(n, seed):
    """Sentences in which subjects and objects differ, and a few words are nouns or verbs."""
    draw = random.Random(seed)

    def word(tag, common, ending):
        rare = "".join(draw.choices("bdgklmnprt", k=3)) + ending
        return (rare if draw.random() < 0.1 else draw.choice(common.split())), tag

    def phrase(pronouns):
        if draw.random() < 0.4:
            return [(draw.choice(pronouns.split()), "P")]
        nouns = [word("N", "dog cat can fish saw", "ion") for _ in range(draw.choice([1, 1, 2]))]
        return [(draw.choice(["the", "a", "her"]), "D"), *nouns]

    def sentence():
        verb = word("V", "sees likes can fish saw", "ize")
        rest = phrase("him her us") if draw.random() < 0.7 else []
        return [*phrase("he she we"), verb, *rest, (".", ".")]

    return [sentence() for _ in range(n)]


TOY, HELD_OUT = toy_corpus(400, 0), toy_corpus(60, 1)
RAW, LEXICON = words_of(TOY), lexicon_of(TOY)
SPLIT = {"rounds": 2, "iterations": 4, "models": 2, "noise": 0.3, "merge": 0.25}


def train_split(tagged_sents, **options):
    """A short run, in which states split although the corpus is small."""
    with limited(tokens_to_split=50):
        return hmmtag.train_split(tagged_sents, **SPLIT | options)


def _em(tagged_sents, **options):
    return hmmtag.train_em(words_of(tagged_sents), lexicon_of(tagged_sents), **options)


def _from(kind, tagged_sents, **options):
    start = TRAINERS[kind](tagged_sents[::2])
    return hmmtag.train_em(words_of(tagged_sents), start=start, iterations=2, **options)


TRAINERS = {
    "trigram": hmmtag.train,
    "bigram": lambda sents: hmmtag.train(sents, ngram=2, lexical_states=0),
    "deleted": lambda sents: hmmtag.train(sents, smoothing="deleted"),
    "weights": lambda sents: hmmtag.train(sents, smoothing=(0, 0, 1), suffix_length=0),
    "split": train_split,
    "em": lambda sents: _em(sents, iterations=3),
    "em-trigram": lambda sents: _em(sents, iterations=3, ngram=3, smoothing="deleted"),
    "em-viterbi": lambda sents: _em(sents, iterations=3, method="viterbi"),
    "em-textbook": lambda sents: _em(sents, iterations=3, ngram=3, init="uniform", smoothing=None),
    "em-unrun": lambda sents: _em(sents, iterations=0, ngram=3, init="uniform"),
    "from-trigram": lambda sents: _from("trigram", sents),
    "from-bigram": lambda sents: _from("bigram", sents, ngram=3, smoothing="deleted"),
    "from-split": lambda sents: _from("split", sents),
    "from-induced": lambda sents: _from("induced", sents, smoothing=None),
    "induced": lambda sents: hmmtag.induce(words_of(sents), rounds=2, iterations=4, merge=0.25),
    "baum-welch": lambda sents: hmmtag.induce(words_of(sents), states=3, iterations=5),
}
SPLIT_KINDS = ["split", "from-split"]
PLAIN_KINDS = [kind for kind in TRAINERS if kind not in SPLIT_KINDS]
MAIN_KINDS = ["trigram", "bigram", "split", "em", "induced"]


@cache
def trained(kind):
    return TRAINERS[kind](TOY)


def assert_usable(tagger, sentences):
    """Every way of asking gives a well-formed answer."""
    tagged = tagger.tag_sents(sentences)
    assert words_of(tagged) == sentences
    for words in filter(None, sentences):
        for decode in ("viterbi", "posterior"):
            assert set(tags_of(tagger.tag(words, decode=decode))) <= set(tagger.tags)
        for posteriors in tagger.posteriors(words):
            assert abs(sum(posteriors.values()) - 1) < 1e-6
        assert -1e300 < tagger.nbest(words, 2)[0][1] <= tagger.log_likelihood(words) + 1e-6 < 1e-5
