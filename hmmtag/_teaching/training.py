"""`hmmtag.train_annotator`: an annotator from whatever the user has."""

import math
from dataclasses import replace
from itertools import chain, compress
from typing import Any

from hmmtag._annotator.annotator import Annotator
from hmmtag._annotator.model import AnnotatorModel, whole_tag
from hmmtag._annotator.training.tag_set import Sentences
from hmmtag._formats.dictionary import DictionarySource
from hmmtag._formats.sources import Sources
from hmmtag._formats.treebank import read_treebank
from hmmtag._teaching.continuing import completed, continued
from hmmtag._teaching.lesson import Lesson
from hmmtag._teaching.text import forms_of, spelling
from hmmtag._util.arrays import as_rows
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named

# A model that has learned from guesses is too sure of them, the more so the fewer words were given.
# Without dev data, these set its curve of confidence (see confidence.py).
SLOPE, OVERRATING, SURE_WORDS = 0.75, 0.3, 2_000


def train_annotator(
    source: Any = None,
    dev: Sources | None = None,
    dictionary: DictionarySource | None = None,
    *,
    start: Annotator | None = None,
    raw: Any = None,
    lexicon: Any = None,
    encoding: str | None = None,
    credit: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Annotator:
    """Learn tokens, sentences, lemmas and tags from a treebank, or from whatever you have.

    Args:
        source: What is tagged, in whole or in part: CoNLL-U, a corpus that `read_tagged` reads,
            sentences of (word, tag) pairs, a corrected `Annotator.table`, answers to `ask`, or a
            list of any of these. Files are a path, a folder, an open file, or "-" for standard
            input, and a table may be a DataFrame, CSV or .xlsx. Of several treebanks, the first
            sets the conventions.
        dev: More CoNLL-U, which is not learned from. It sets how readily a sentence ends,
            and calibrates the confidence.
        dictionary: Word forms with their lemmas: a mapping, a file, a language code for
            simplemma's, or a list. It is evidence for the tags and lemmas of other words.
        start: An annotator to go on from. The new one keeps its way of cutting text, its
            dictionary, its own words and its credit.
        raw: Text without tags: what `Annotator.table` takes, a `pathlib.Path` to files, or
            sentences that are lists of words. A few tags go much further with it.
        lexicon: A mapping from words to a tag or several, or the path of a file of them.
        encoding: Of the files. Needed unless it is UTF-8, UTF-16 or UTF-32.
        credit: Whose data it is and under what licence, to be kept in the model.
        threads: By default, one thread for each core, up to 8. The result does not depend on it.
        progress: Whether to show a progress bar. None shows one on a terminal.

    Returns:
        An `Annotator`.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.train_annotator("corpora/sample.conllu")
        >>> [word.upos for word in annotator.annotate("The cats walked.")[0]]
        ['DET', 'NOUN', 'VERB', 'PUNCT']
        >>> corrected = [[("We", "PRON"), ("glorp", "VERB"), ("it", None)]]
        >>> hmmtag.train_annotator(corrected, start=annotator).annotate("I glorp.")[0][1].upos
        'VERB'
    """
    if not isinstance(credit, str | None):
        raise TypeError(f"credit must be a string, got {credit!r:.40}")
    lesson = Lesson(
        source,
        start=start,
        raw=raw,
        lexicon=lexicon,
        dictionary=dictionary,
        encoding=encoding,
        threads=threads,
        progress=progress,
        dev=None if dev is None else list(read_treebank(dev, encoding)),
    )
    if dev is not None and lesson.goes_on:
        warn_caller(f"{named('dev')} has no effect on an annotator that has a {named('start')}")
    given = lesson.given
    answers = [words for words in given.answers if any(any(whole_tag(word)) for word in words)]
    if not (lesson.tagged or answers or given.listed or (start and lesson.passages)):
        raise DataError(
            "there is no sentence to learn from; give a treebank, answers that are filled in, "
            f"or a {named('lexicon')}"
        )
    model, sentences = _learned(lesson, bool(answers)), lesson.tagged + answers

    old: Any = lesson.start.info if lesson.start else {"credit": None, "words": 0, "sentences": 0}
    credits = [each for each in (credit, model.info["credit"]) if each not in (old["credit"], None)]
    n_words = sum(any(whole_tag(word)) for word in chain(*sentences)) + len(given.lexicon)
    info = model.info | {
        "credit": ". ".join(filter(None, [old["credit"], *credits])) or credit,
        "words": old["words"] + n_words,
        "sentences": old["sentences"] + len(sentences),
    }
    if info.get("confidence") is None and not lesson.informed and (lesson.passages or answers):
        intercept = min(OVERRATING * math.log(max(n_words, 1) / SURE_WORDS), 0.0)
        info["confidence"] = [SLOPE, round(intercept, 3)]
    if lesson.start:
        model = replace(model, own_words=lesson.start.own_words)
    return Annotator._of(replace(model, info=info).with_words(lesson.whole_words))


def _learned(lesson: Lesson, has_answers: bool) -> AnnotatorModel:
    """What the user has tagged is spread over the raw text, and the annotator learns all of it."""
    model, listed, threads = lesson.model, lesson.given.listed, lesson.threads
    # From raw text alone, a tagger that was just trained on a treebank wants only the word classes.
    uses_raw = listed or lesson.goes_on or not lesson.informed
    guessed, said = _guessed(lesson) if has_answers or (lesson.passages and uses_raw) else ([], [])
    if lesson.start and lesson.goes_on and (guessed or listed):
        tagged = lesson.tagged  # learned in one go, so that the guesses cannot undo a correction
        return continued(lesson.start, tagged + guessed, tagged + said, listed, threads)
    if model and (lesson.informed or not (guessed or listed)):
        return continued(model, guessed, said, listed, threads)
    if model:  # it supplies the columns that were not guessed
        guessed = completed(model, guessed, threads)
        listed = [word for [word] in completed(model, [[word] for word in listed], threads)]
    return lesson.train(guessed, listed)


def _guessed(lesson: Lesson) -> tuple[Sentences, Sentences]:
    """Return the raw text and the answers: with a tag for each word, and as the user left them."""
    sentences, tokens, tags, chances = lesson.guess()
    pairs = list(zip(chain(*sentences), chances.argmax(axis=1).tolist(), strict=True))
    filled = {(word, t): word._replace(**{lesson.given.column: tags[t]}) for word, t in set(pairs)}
    words = list(map(filled.__getitem__, pairs))
    learned = {spelling(forms_of(words)) for words in lesson.tagged}
    kept = [spelling(forms_of(words)) not in learned for words in sentences]
    return list(compress(as_rows(words, tokens.start), kept)), list(compress(sentences, kept))
