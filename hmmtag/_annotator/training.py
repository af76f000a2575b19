"""Learning every part of an annotator from a treebank, which is read once."""

import unicodedata
import warnings
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from hmmtag._annotator.annotator import Annotator
from hmmtag._annotator.lemmas import Lemmatised, train_lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag, filled_columns, whole_tag
from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.sources import Sources
from hmmtag._formats.treebank import TreebankSentence, TreebankWord, read_treebank
from hmmtag._hmm.em import progress_bar
from hmmtag._tagger import as_model
from hmmtag._tagger.tagging import Tagged
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._train.split import train_split
from hmmtag._util.errors import DataError
from hmmtag._util.threads import count_threads

# A treebank's distinct words, grouped by their form and the tagger's tag, commonest first.
_Groups = dict[tuple[str, int], list[TreebankWord]]

# A tagger's tables grow with the square of its tags, and it learns little about a rare one.
MOST_TAGS = 800
STEPS = 3  # of the progress bar
MODELS = 1  # of substates; with whole tags and a context model, more gain nothing


def train_annotator(
    source: Sources,
    dev: Sources | None = None,
    dictionary: DictionarySource | None = None,
    *,
    encoding: str | None = None,
    credit: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Annotator:
    """Learn tokens, sentences, lemmas and every tag column that a treebank fills.

    Args:
        source: CoNLL-U: a path, a folder, an open file, "-" for standard input, or a list.
        dev: More CoNLL-U, which is not learned from. It sets how readily a sentence ends.
        dictionary: Word forms with their lemmas: a mapping, a file, or a language code for
            simplemma's. It is evidence for the tags and lemmas of words that the treebank lacks.
        encoding: Needed unless it is UTF-8, UTF-16 or UTF-32.
        credit: Whose treebank it is and under what licence, to be kept in the model.
        threads: By default, one thread for each core, up to 8. The result does not depend on it.
        progress: Whether to show a progress bar. None shows one on a terminal.

    Returns:
        An `Annotator`.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.train_annotator("corpora/sample.conllu")
        >>> [word.upos for word in annotator.annotate("The cats walked.")[0]]
        ['DET', 'NOUN', 'VERB', 'PUNCT']
    """
    if not isinstance(credit, str | None):
        raise TypeError(f"credit must be a string, got {credit!r:.40}")
    model = train_model(
        [source],
        dev,
        dictionary=dictionary,
        encoding=encoding,
        credit=credit,
        threads=count_threads(threads),
        progress=progress,
    )
    return Annotator._of(model)


def train_model(
    treebanks: Sequence[Sources],
    dev: Sources | None,
    *,
    dictionary: DictionarySource | None = None,
    abbreviations: Mapping[str, bool] | None = None,
    learn_dev: bool = False,
    encoding: str | None = None,
    credit: str | None,
    threads: int | None,
    progress: bool | None,
) -> AnnotatorModel:
    """See `hmmtag.train_annotator`."""
    forms = None if dictionary is None else read_dictionary(dictionary)
    held_out = None if dev is None else list(read_treebank(dev, encoding))
    sentences = (sentence for each in treebanks for sentence in read_treebank(each, encoding))
    words = _Words()
    with progress_bar("training", STEPS, progress) as tick:
        tokeniser = train_tokeniser(words.keeping(sentences), held_out)
        tick()

        words.drop_stray_xpos()
        counts = words.counts()
        stand_in = stand_ins(_count_tags(counts))
        filled = filled_columns(stand_in)
        names = {tag: other.name(filled) for tag, other in stand_in.items()}
        tagger = as_model(train_split)(
            words.tagged(names),
            dictionary=forms,
            models=MODELS,
            skip_tags=(),
            threads=threads,
            progress=False,
        )
        tick()

        number = {tag: tagger.tag_index[name] for tag, name in names.items()}
        named = {names[tag]: stand_in[tag] for tag in reversed(stand_in)}
        groups = _by_pair(counts, number)
        whole_tags, rare_tags = _rare_tags(groups, [named[name] for name in tagger.tags])
        lemmatiser = train_lemmatiser(list(_commonest_lemmas(groups)), tagger.tags, forms)
        tick()
    return AnnotatorModel(
        tokeniser=tokeniser,
        tagger=tagger,
        whole_tags=whole_tags,
        rare_tags=rare_tags,
        lemmatiser=lemmatiser,
        info={"credit": credit, **words.sizes},
    )


class _Words:
    """A treebank's words, as numbers of the distinct ones."""

    def __init__(self) -> None:
        self._distinct: list[TreebankWord] = []
        self._tokens = array("i")
        self._sentence_start = array("q", [0])

    def keeping(self, sentences: Iterable[TreebankSentence]) -> Iterator[TreebankSentence]:
        """Pass sentences on, and note their words."""
        numbers: dict[TreebankWord, int] = {}
        for sentence in sentences:
            self._tokens.extend([numbers.setdefault(word, len(numbers)) for word in sentence.words])
            self._sentence_start.append(len(self._tokens))
            yield sentence
        self._distinct = list(numbers)

    def drop_stray_xpos(self) -> None:
        """An XPOS that most sentences lack would only split each of the other tags in two."""
        upos, xpos = (
            self._sentences_with([getattr(word, column) != "_" for word in self._distinct])
            for column in ("upos", "xpos")
        )
        if 0 < 2 * xpos < upos:
            warnings.warn(
                f"XPOS is left out, as it is in only {xpos:,} of {upos:,} sentences", stacklevel=4
            )
            self._distinct = [word._replace(xpos="_") for word in self._distinct]

    def _sentences_with(self, marked: list[bool]) -> int:
        tokens = np.array(marked)[np.asarray(self._tokens)]
        return int(np.logical_or.reduceat(tokens, np.asarray(self._sentence_start)[:-1]).sum())

    def counts(self) -> Counter[TreebankWord]:
        counts: Counter[TreebankWord] = Counter()
        for word, count in zip(self._distinct, np.bincount(self._tokens).tolist(), strict=True):
            counts[word] += count
        return counts

    def tagged(self, names: dict[WholeTag, str]) -> Iterator[Tagged]:
        """Yield the sentences, without the words that have no tag."""
        pairs = [(word.form, names.get(whole_tag(word), "")) for word in self._distinct]
        for first, stop in pairwise(self._sentence_start):
            if sentence := [pair for n in self._tokens[first:stop] if (pair := pairs[n])[1]]:
                yield sentence

    @property
    def sizes(self) -> dict[str, int]:
        return {"words": len(self._tokens), "sentences": len(self._sentence_start) - 1}


def _count_tags(counts: dict[TreebankWord, int]) -> Counter[WholeTag]:
    """Count the words that have a tag, and refuse a treebank that cannot be learned from."""
    if 2 * sum(n for word, n in counts.items() if word.form == "_") > sum(counts.values()):
        raise DataError(
            "most words of the treebank are '_': it is distributed without its text, "
            "which must be put back first"
        )
    tags: Counter[WholeTag] = Counter()
    for word, n in counts.items():
        tags[whole_tag(word)] += n
    if not (filled := filled_columns(tags)):
        raise DataError("the treebank has no tags: its UPOS, XPOS and FEATS hold only '_'")
    if filled != ["feats"]:  # where those are all there is, to have none is a tag too
        del tags[WholeTag(None, None, None)]
    return tags


def stand_ins(counts: Mapping[WholeTag, int]) -> dict[WholeTag, WholeTag]:
    """Map the MOST_TAGS commonest tags to themselves, and each other to the most similar one."""
    ranked = [tag for tag, _ in Counter(counts).most_common()]
    commonest = {tag.upos: tag for tag in reversed(ranked)}  # so that every UPOS is kept
    kept = list(dict.fromkeys([*commonest.values(), *ranked]))[:MOST_TAGS]
    parts = {tag: _parts(tag) for tag in ranked}

    def nearest(tag: WholeTag) -> WholeTag:
        rivals = [rival for rival in kept if rival.upos == tag.upos] or kept
        return min(rivals, key=lambda rival: len(parts[tag] ^ parts[rival]))

    found = {tag: tag for tag in kept}
    return found | {tag: nearest(tag) for tag in ranked if tag not in found}


def _parts(tag: WholeTag) -> set[str]:
    """An XPOS such as NNG+JKS or Ncmsn has parts too, though only its letters show them."""
    xpos = tag.xpos or ""
    ends = [end for k in range(1, len(xpos), 2) for end in (f"{xpos[:k]}…", f"…{xpos[-k:]}")]
    return {xpos, *ends, *(tag.feats or "").split("|")}


def _by_pair(counts: dict[TreebankWord, int], number: dict[WholeTag, int]) -> _Groups:
    groups: _Groups = defaultdict(list)
    for word in sorted(counts, key=counts.__getitem__, reverse=True):
        if (tag := number.get(whole_tag(word))) is not None:
            groups[unicodedata.normalize("NFC", word.form), tag].append(word)
    return groups


def _rare_tags(
    groups: _Groups, own_tags: list[WholeTag]
) -> tuple[list[WholeTag], dict[tuple[str, int], int]]:
    """Find the pairs whose commonest tag is not the tagger's own. Return all tags, and those."""
    places = {tag: place for place, tag in enumerate(own_tags)}
    found = {}
    for pair, words in groups.items():
        if (tag := whole_tag(words[0])) != own_tags[pair[1]]:
            found[pair] = places.setdefault(tag, len(places))
    return list(places), found


def _commonest_lemmas(groups: _Groups) -> Iterator[Lemmatised]:
    for (form, tag), words in groups.items():
        if given := [word.lemma for word in words if word.lemma.strip() not in ("_", "")]:
            yield Lemmatised(form, tag, unicodedata.normalize("NFC", given[0]))
