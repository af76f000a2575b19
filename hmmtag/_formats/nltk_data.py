"""Sources of the form nltk:NAME, which NLTK's own readers read."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from hmmtag._formats.messages import show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.sentences import TRACE_TAG, ParsedSentence
from hmmtag._formats.syntax.tokens import TagTable
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError


def read_sentences(source: str, options: ReadOptions) -> Iterator[ParsedSentence]:
    """Yield the sentences of an NLTK corpus, without traces."""
    try:
        yield from _sentences(source, _find_corpus(source), options)
    except LookupError as error:
        if type(error) is not LookupError:  # a KeyError or IndexError is not missing data
            raise
        wanted = re.search(r"download\('([\w.-]+)'\)", str(error))
        package = wanted[1] if wanted else source.removeprefix("nltk:")
        raise DataError(
            f"{source}: NLTK's {package} data is not installed; run "
            f"'python -m nltk.downloader {package}', or set NLTK_DATA to the folder that has it"
        ) from None


def _find_corpus(source: str) -> Any:
    corpora = import_module("nltk.corpus")  # the attribute nltk.corpus may be a lazy stand-in
    corpus = getattr(corpora, source.removeprefix("nltk:"), None)
    if not isinstance(corpus, corpora.LazyCorpusLoader | corpora.CorpusReader):
        raise DataError(f"{source}: NLTK has no such corpus; try nltk:treebank or nltk:brown")
    corpus.ensure_loaded()
    return corpus


def _sentences(source: str, corpus: Any, options: ReadOptions) -> Iterator[ParsedSentence]:
    if hasattr(corpus, "tagged_sents"):
        sents = corpus.tagged_sents()
    elif options.tags != "all" and hasattr(corpus, "sents"):
        sents = ([(word, None) for word in sent] for sent in corpus.sents())
    else:
        kind = "tagged sentences" if options.tags == "all" else "sentences"
        raise DataError(f"{source}: this NLTK corpus has no {kind}")
    table = TagTable()
    for number, sent in enumerate(sents, 1):
        words, tags = [], []
        for word, tag in sent:
            if tag == TRACE_TAG:
                continue
            if not tag and options.tags == "all":
                raise DataError(
                    f"{source}, sentence {number}: the token {show(word)} has no tag; "
                    f"partly tagged text needs {option('partial', True)}"
                )
            words.append(word)
            wanted = tag and options.tags != "none"
            tags.append((table.get(tag) or table.add(tag, source, number)) if wanted else None)
        yield ParsedSentence(words, tags)
