"""The tagger's say in multiword tokens, and the typing errors that are not rules."""

import io
import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from tokenisers import cut_together

import hmmtag
from hmmtag._annotator._letters import LetterModel
from hmmtag._tokeniser.multiword import Multiword, find_rules
from hmmtag._words.dictionary import build_dictionary


def conllu(sentences):
    """A token is form/UPOS, or several of those joined by +, with ! after a typing error."""
    lines = []
    for sentence in sentences:
        number = 0
        for token in sentence.split():
            words = [word.split("/") for word in token.split("+")]
            if len(words) > 1:
                form = "".join(form for form, _ in words)
                lines.append(f"{number + 1}-{number + len(words)}\t{form}" + "\t_" * 8)
            for form, upos in words:
                number += 1
                feats = "Typo=Yes" if upos[-1] == "!" else "_"
                lines.append(f"{number}\t{form}\t_\t{upos.rstrip('!')}\t_\t{feats}" + "\t_" * 4)
        lines.append("")
    return io.StringIO("\n".join(lines) + "\n")


def prefixing(seed, n):
    """Sentences of a made-up language that writes "b" and "h" onto nouns, which may start so."""
    chance = random.Random(0)
    nouns = ["".join(chance.choices("bhbhbhklmrstdfg", k=6)) for _ in range(80)]
    chance = random.Random(seed)
    prefixes = ["", "b/ADP+", "h/DET+", "b/ADP+h/DET+"]
    return [
        "go/VERB " + "".join(f"{p}{chance.choice(nouns)}/NOUN " for p in prefixes) + "./PUNCT"
        for prefixes in (chance.choices(prefixes, k=3) for _ in range(n))
    ]


def text_of(sentence):
    return " ".join("".join(w.split("/")[0] for w in t.split("+")) for t in sentence.split())


@pytest.fixture(scope="module")
def tokeniser():
    return hmmtag.train_annotator(conllu(prefixing(1, 50)))._model.tokeniser


def test_the_tagger_mends_the_classifiers_mistakes(tokeniser):
    gold = prefixing(2, 200)
    words = [[w.split("/")[0] for w in each.replace("+", " ").split()] for each in gold]

    def mistakes(tokeniser):
        batches = (next(tokeniser.batches(text_of(each))) for each in gold)
        return sum(batch.forms != own for batch, own in zip(batches, words, strict=True))

    assert 2 * mistakes(tokeniser) < mistakes(replace(tokeniser, judge=None))


def test_readings_do_not_depend_on_the_batch(tokeniser, limit):
    texts = [text_of(each) for each in prefixing(3, 60)]
    alone = [form for text in texts for form in next(tokeniser.batches(text)).forms]
    assert cut_together(tokeniser, texts).forms == alone
    limit(batch_characters=70)
    assert [f for batch in tokeniser.batches("\n\n".join(texts)) for f in batch.forms] == alone


@pytest.mark.parametrize("score", [0.0, -math.inf, math.nan])
def test_a_judge_with_no_preference_changes_nothing(tokeniser, score):
    texts = [text_of(each) for each in prefixing(4, 30)]
    even = replace(tokeniser, judge=lambda words: np.full(len(words.sentence_start) - 1, score))
    assert (
        cut_together(even, texts).forms == cut_together(replace(tokeniser, judge=None), texts).forms
    )


def test_a_typing_error_needs_the_taggers_support():
    sentences = [
        *["it/PRON+s/AUX! a/DET cat/NOUN ./PUNCT"] * 12,
        *["it/PRON is/AUX a/DET tail/NOUN ./PUNCT"] * 10,
        *["we/PRON see/VERB its/DET tail/NOUN ./PUNCT"] * 15,
        *["my/DET cat/NOUN is/AUX a/DET cat/NOUN ./PUNCT"] * 10,
    ]
    annotator = hmmtag.train_annotator(conllu(random.Random(0).sample(sentences, len(sentences))))
    assert annotator.annotate("its cat is a cat.")[0][0].form == "its"
    assert annotator.annotate("its a cat.")[0][0].form == "it"


def test_a_typing_error_teaches_no_rule_for_other_stems():
    tokens = [Multiword(stem + "s", (stem, "s"), True) for stem in ("baker", "cat", "cat", "Zib")]
    tokens += [Multiword(stem + "'s", (stem, "'s")) for stem in ("it", "he")]
    rules, numbers = find_rules(tokens, build_dictionary([("bakers", "baker"), ("cats", "cat")]))
    found = [(rule.prefix, rule.suffix, rule.typo) for rule in rules]
    assert found == [("cats", "", True), ("zibs", "", False), ("", "'s", False)]
    assert numbers[0] == -1  # a word of the dictionary, which was such an error only once


def test_a_rule_is_not_tried_on_new_stems_if_many_words_show_it_to_be_rare():
    tokens = [Multiword(stem + "na", (stem, "na")) for stem in ("gon", "wan")]
    names = " ".join("".join(letters) + "na" for letters in product("abcde", repeat=3))
    assert [rule.host for rule in find_rules(tokens, None, "gonna wanna")[0]] == [0]
    assert [rule.host for rule in find_rules(tokens, None, names)[0]] == [-1, -1]


def test_the_letter_model_agrees_with_counting():
    chance = random.Random(0)
    words = ["".join(chance.choices("abé", k=chance.randrange(1, 7))) for _ in range(30)]
    model, padded = LetterModel(words), [f"###{word}#" for word in words]
    for letters in product("aéz", repeat=4):
        word, total = f"###{''.join(letters)}#", 0.0
        for i in range(3, len(word)):
            p = 0.01
            for k in range(4):
                history = word[i - k : i]
                seen = [w[j] for w in padded for j in range(3, len(w)) if w[j - k : j] == history]
                if weight := 3 * len(set(seen)):
                    p = (seen.count(word[i]) + weight * p) / (len(seen) + weight)
            total += math.log(p)
        assert model.log_probability("".join(letters).upper()) == pytest.approx(total)
