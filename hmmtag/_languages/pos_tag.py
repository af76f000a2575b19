"""`hmmtag.pos_tag` and `hmmtag.pos_tag_sents`, which stand in for NLTK's."""

import os
from collections.abc import Iterable
from functools import lru_cache

from hmmtag._annotator.annotator import Annotator, Word
from hmmtag._languages.catalogue import find_treebank
from hmmtag._languages.ready import for_language
from hmmtag._util.options import check_choice
from hmmtag._words.text import as_sentence
from hmmtag._words.variants import normalise

# In the Penn Treebank, which NLTK follows, each of these marks has one tag wherever it stands.
# They are in their normalised spelling, so a curly quote or a long dash is among them.
_PENN_MARKS = {
    "``": "``",
    "`": "``",
    "''": "''",
    ",": ",",
    ":": ":",
    ";": ":",
    "--": ":",
    "...": ":",
    "#": "#",
}
# Web treebanks tag any mark that parts clauses as a comma. Penn keeps that tag for the comma.
_PENN_FROM_WEB = {",": ":"}

# NLTK's "universal" tagset is the older one of twelve tags. It maps English from the Penn tags.
_TWELVE_FROM_PENN = {
    "ADJ": "JJ JJR JJS",
    "ADP": "IN",
    "ADV": "RB RBR RBS WRB",
    "CONJ": "CC",
    "DET": "DT EX PDT WDT",
    "NOUN": "NN NNP NNPS NNS",
    "NUM": "CD",
    "PRON": "PRP PRP$ WP WP$",
    "PRT": "POS RP TO",
    "VERB": "MD VB VBD VBG VBN VBP VBZ",
    ".": "# $ '' , -LRB- -RRB- . : `` HYPH NFP",
}
_FROM_PENN = {penn: tag for tag, row in _TWELVE_FROM_PENN.items() for penn in row.split()}
_FROM_UPOS = {
    **{tag: tag for tag in _TWELVE_FROM_PENN},
    **{"AUX": "VERB", "CCONJ": "CONJ", "PART": "PRT", "PROPN": "NOUN", "PUNCT": "."},
    "SCONJ": "ADP",
}


def pos_tag(
    tokens: Iterable[str], tagset: str | None = None, lang: str = "eng"
) -> list[tuple[str, str]]:
    """Tag one sentence, as `nltk.pos_tag` does, with the annotator of `for_language`.

    Args:
        tokens: The words of the sentence, best cut as the treebank cuts them: "do" and "n't",
            or the French "de" and "le" for "du".
        tagset: None for the treebank's own tags, which in English are the Penn Treebank's, or
            UPOS if it has none. "universal" for the twelve tags that NLTK knows by that name.
        lang: A language, such as NLTK's "eng" or "rus", or any other of `for_language`.

    Returns:
        A list of (word, tag) pairs.

    Example:
        >>> import hmmtag
        >>> hmmtag.pos_tag(["The", "children", "were", "playing"])
        [('The', 'DT'), ('children', 'NNS'), ('were', 'VBD'), ('playing', 'VBG')]
    """
    return pos_tag_sents([as_sentence(tokens)], tagset, lang)[0]


def pos_tag_sents(
    sentences: Iterable[Iterable[str]], tagset: str | None = None, lang: str = "eng"
) -> list[list[tuple[str, str]]]:
    """Tag many sentences, as `nltk.pos_tag_sents` does.

    Args:
        sentences: Each is a list of words.
        tagset: As for `pos_tag`.
        lang: As for `pos_tag`.

    Returns:
        A list of (word, tag) pairs for each sentence.

    Example:
        >>> import hmmtag
        >>> hmmtag.pos_tag_sents([["They", "were", "playing", "."]], tagset="universal")
        [[('They', 'PRON'), ('were', 'VERB'), ('playing', 'VERB'), ('.', '.')]]
    """
    check_choice("tagset", tagset, (None, "universal"))
    if not isinstance(lang, str):
        raise TypeError(f"a language is a string such as 'fr', got {lang!r:.40}")
    annotator, has_penn_tags = _ready(lang, os.environ.get("HMMTAG_CACHE"))
    own, universal = (_penn, _from_penn) if has_penn_tags else (_own, _from_upos)
    tag_of = own if tagset is None else universal
    annotated = annotator.annotate_tokens(sentences)
    return [[(word.form, tag_of(word)) for word in sentence] for sentence in annotated]


@lru_cache(maxsize=8)
def _ready(lang: str, cache: str | None) -> tuple[Annotator, bool]:
    """Return a language's annotator, and whether its XPOS are the Penn Treebank's tags.

    `for_language` looks at the cache's files on each call, which is too slow for a sentence.
    """
    return for_language(lang), find_treebank(lang).penn_tags


def _own(word: Word) -> str:
    return word.xpos or word.upos or "X"


def _penn(word: Word) -> str:
    tag = _own(word)
    return _PENN_MARKS.get(normalise(word.form)) or _PENN_FROM_WEB.get(tag, tag)


def _from_penn(word: Word) -> str:
    return _FROM_PENN.get(_penn(word), "X")


def _from_upos(word: Word) -> str:
    return _FROM_UPOS.get(word.upos or "", "X")
