"""Going on from an annotator, without its treebank. Its tagger's counts simply grow."""

import unicodedata
from collections import Counter
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hmmtag._annotator.lemmas import Lemmatised, Lemmatiser, train_lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag, filled_columns, whole_tag
from hmmtag._annotator.training.tag_set import TWIN, Sentences, twin
from hmmtag._formats.treebank import TreebankWord
from hmmtag._formats.word_list import Entry
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagger import CoreTagger
from hmmtag._tagger.tagging import Tagged, tag_numbered, tag_sents
from hmmtag._teaching.text import forms_of
from hmmtag._train.supervised import train
from hmmtag._util.arrays import as_rows
from hmmtag._util.errors import warn_caller
from hmmtag._words.text import Lexicon, NumberedWords, number_distinct

REPEATS = 3  # with more, a slip of the user's would outweigh the treebank


def completed(model: AnnotatorModel, sentences: Sentences, threads: int) -> Sentences:
    """Fill the unknown tag columns with the likeliest that agree with all that is given."""
    if not sentences:
        return []
    words = NumberedWords.of(list(map(forms_of, sentences)))
    guesses = tag_numbered(model.tagger, words, threads).tolist()
    has_feats = [any(word.feats != "_" for word in words) for words in sentences]
    has_feats = np.repeat(has_feats, np.diff(words.sentence_start)).tolist()
    cases, case_of = number_distinct(zip(chain(*sentences), guesses, has_feats, strict=True))
    known, columns = set(model.whole_tags), filled_columns(model.whole_tags)
    for name in set(filled_columns({whole_tag(word) for word, *_ in cases})) - set(columns):
        warn_caller(f"{name.upper()} is left out, as the annotator has no such column")
    meant = [_meant(word, model, t, known, columns) for word, t, _ in cases]

    numbered = NumberedWords([word.form for word, *_ in cases], case_of, words.sentence_start)
    allowed = [model._own.allowed_tags(entry) for entry in meant]
    tags = tag_numbered(model.tagger, numbered, threads, allowed)
    pairs, pair_of = number_distinct(zip(case_of.tolist(), tags.tolist(), strict=True))
    filled = []
    for case, tag in pairs:
        (word, guess, has_feats), entry = cases[case], meant[case]
        lemma = model.tagger.tags[tag].partition(TWIN)[2] or None
        whole = Entry(lemma, *model.whole_tags[tag]).updated(entry)
        # Beside words that have features, a word has none, unless the user changed its class.
        same_class = entry.upos == model.whole_tags[guess].upos
        if has_feats and same_class and WholeTag(*whole[1:3], entry.feats) in known:
            whole = whole._replace(feats=entry.feats)
        filled.append(TreebankWord(word.form, *[cell or "_" for cell in whole]))
    return as_rows([filled[pair] for pair in pair_of.tolist()], words.sentence_start)


def _meant(
    word: TreebankWord, model: AnnotatorModel, tag: int, known: set[WholeTag], columns: list[str]
) -> Entry:
    """Return what a word's cells say, less those that a correction has made out of date.

    One who changes the UPOS of "ruins" from VERB to NOUN may well leave its VBZ standing.
    tag is the one that the model gives the word.
    """
    guess, lemma = model.whole_tags[tag], None if word.lemma.strip() in ("_", "") else word.lemma
    cells = zip(WholeTag._fields, whole_tag(word), strict=True)
    given = WholeTag(*[cell if name in columns else None for name, cell in cells])
    changed = WholeTag(*[None if a == b else a for a, b in zip(given, guess, strict=True)])
    if given not in known and changed != given and any(changed[:2]):
        pair = unicodedata.normalize("NFC", word.form), tag
        old = model.lemmatiser.lemmas([pair])[0] if lemma and model.lemmatiser else ""
        return Entry(lemma if lemma and lemma.lower() != old.lower() else None, *changed)
    return Entry(lemma, *given)


def continued(
    model: AnnotatorModel,
    sentences: Sentences,
    said: Sentences,
    listed: list[TreebankWord],
    threads: int,
) -> AnnotatorModel:
    """Return a model that has also learned these sentences, and the words of a lexicon.

    said is the same sentences with only the tags that the user gave, as opposed to guesses.
    """
    if not (sentences or listed):
        return model
    n_old, columns = len(model.tagger.tags), filled_columns(model.whole_tags)
    sentences = completed(model, sentences, threads)
    entries = completed(model, [[word] for word in listed], threads)
    own = zip(model.whole_tags, model.tagger.tags, strict=False)
    name_of = {tag: name for tag, name in own if TWIN not in name}
    # A tag must be in a sentence to have a state, and training needs at least one sentence.
    sentences += [words for words in entries if whole_tag(words[0]) not in name_of] or entries[:1]
    counts = Counter(chain(*sentences))
    tag_of = {word: whole_tag(word) for word in chain(counts, *entries)}
    new = {tag.name(columns): tag for tag in tag_of.values() if tag not in name_of}
    name_of |= {tag: name for name, tag in new.items()}
    lexicon: dict[str, list[str]] = {}
    for [word] in entries:
        lexicon.setdefault(word.form, []).append(name_of[tag_of[word]])

    pairs = {word: (word.form, name_of[tag_of[word]]) for word in counts}
    for word, (form, name) in pairs.items():
        if twin(name, word.lemma) in model.tagger.tag_index:
            pairs[word] = form, twin(name, word.lemma)
    tagged = [list(map(pairs.__getitem__, words)) for words in sentences]
    tagger = _trained(model.tagger, tagged, said, lexicon, threads)

    added = [new[name] for name in tagger.tags[n_old:]]
    numbered = {
        word: (unicodedata.normalize("NFC", word.form), tagger.tag_index[pairs[word][1]])
        for word in sorted(counts, key=counts.__getitem__)
    }
    lemmas = {pair: word.lemma for word, pair in numbered.items() if word.lemma != "_"}
    return replace(
        model,
        tagger=tagger,
        tokeniser=replace(model.tokeniser, judge=None),
        whole_tags=[*model.whole_tags[:n_old], *added, *model.whole_tags[n_old:]],
        rare_tags={pair: tag + len(added) for pair, tag in model.rare_tags.items()},
        lemmatiser=_with_lemmas(model, lemmas, tagger.tags),
    )


@without_nltk()
def _trained(
    tagger: Model, tagged: list[Tagged], said: Sentences, lexicon: Lexicon, threads: int
) -> Model:
    """Add the sentences, and then again those in which a word of the user's comes out wrong."""
    given = [[k for k, word in enumerate(words) if any(whole_tag(word))] for words in said]
    checked = [(pairs, places) for pairs, places in zip(tagged, given, strict=False) if places]
    forms = [[form for form, _ in pairs] for pairs, _ in checked]
    for _ in range(1 + REPEATS):
        start: Any = CoreTagger._of(tagger)
        tagger = train(tagged, start=start, lexicon=lexicon, skip_tags=())._model
        found = zip(checked, tag_sents(tagger, forms, threads=threads), strict=True)
        missed = [{own[k][0] for k in places if own[k] != new[k]} for (own, places), new in found]
        if not (words := set().union(*missed)):
            break
        # The right uses of those words come again too, or the wrong ones would take them over.
        tagged = [own for own, places in checked if any(own[k][0] in words for k in places)]
        tagged += 3 * [own for (own, _), wrong in zip(checked, missed, strict=True) if wrong]
    return tagger


def _with_lemmas(
    model: AnnotatorModel, lemmas: dict[tuple[str, int], str], tags: tuple[str, ...]
) -> Lemmatiser | None:
    old = model.lemmatiser
    if old and not lemmas:
        return replace(old, tag_names=tags)
    known = list(zip(old.forms, old.tags.tolist(), strict=True)) if old else []
    lemmas = dict(zip(known, old.lemmas(known) if old else [], strict=True)) | lemmas
    pairs = [
        Lemmatised(*pair, unicodedata.normalize("NFC", lemma)) for pair, lemma in lemmas.items()
    ]
    return train_lemmatiser(pairs, tags, model.tagger.dictionary)
