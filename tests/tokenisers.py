"""Made-up treebanks, and tokenisers trained on them.

In a line, a space or a bar parts two tokens, `_` is a space within one, and `du=de+le` is a
multiword token.
"""

import random
import re
from functools import cache
from itertools import pairwise

from hmmtag._formats.treebank import TreebankSentence, TreebankToken, TreebankWord, join_tokens
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._tokeniser.words import LINE_END

NAMES = ["Ann", "Ben", "Carl", "Dora", "Émile", "Fay", "Gus", "Ida"]
VERBS = ["sees", "likes", "finds", "paints", "sells", "wants"]
NOUNS = ["cat", "boat", "café", "garden", "house", "e-mail", "lamp", "river", "red|-|brick wall"]
HAN_WORDS = ["我们", "他", "老师", "学生", "喜欢", "看", "图书馆", "在", "的", "书", "北京", "今天"]


def sentence(line, new_paragraph=False):
    tokens, words = [], []
    for token, gap in re.findall(r"([^ |]+)([ |]?)", line):
        form, _, parts = token.replace("_", " ").partition("=")
        own = parts.split("+") if parts else [form]
        tokens.append(TreebankToken(form, len(words), len(words) + len(own), gap != "|"))
        words += [TreebankWord(word, upos="VERB" if word in VERBS else "X") for word in own]
    return TreebankSentence(join_tokens(tokens), new_paragraph, tokens, words)


def spaced_line(draw):
    name, noun = draw.choice(NAMES), draw.choice(NOUNS)
    stem = "".join(draw.choices("bdklmaeiou", k=5))
    subject = draw.choice([name, f"Dr. {name}", f"The {noun}", f"{name}'s={name}+'s {noun}"])
    verb = draw.choice([*VERBS, "doesn't=does+n't see", "didn't=did+n't see"])
    thing = draw.choice([
        f"the {draw.choice(NOUNS)}",
        f"the {stem}'s={stem}+'s {noun}",
        f"the {stem}",
        f"{draw.randrange(1, 99)}_{draw.randrange(100, 999)} {noun}",
        f"{draw.randrange(9)}.{draw.randrange(99)} {noun}",
        f"the top du=de+le {noun}",
        f"Dr. {draw.choice(NAMES)}|, {name} (|a {noun}|)",
        f'the "|{noun}|"',
    ])  # fmt: skip
    return f"{subject} {verb} {thing}|{draw.choice('...!?')}"


def unspaced_line(draw):
    return "|".join([*draw.choices(HAN_WORDS, k=draw.randrange(3, 9)), draw.choice("。。？")])


def treebank(kind, size=400, seed=0):
    draw, line = random.Random(seed), {"spaced": spaced_line, "unspaced": unspaced_line}[kind]
    return [sentence(line(draw), draw.random() < 0.1) for _ in range(size)]


@cache
def trained(kind):
    if kind == "tiny":
        return train_tokeniser([sentence("Ann sleeps|.")])
    return train_tokeniser(treebank(kind))


def cut_together(tokeniser, texts, lines=None):
    """The one batch that some short texts make."""
    (group,) = tokeniser.read(texts, lines=lines)
    return tokeniser.cut(group)


def cut(tokeniser, text, lines=None):
    """The sentences of a text, each as its words with a bar between them."""
    batches = tokeniser.batches(text, lines=lines)
    return ["|".join(words) for batch in batches for words in batch.sentences()]


def everything(batches):
    """All that batches say, whatever their sizes: the text, and a record for each word."""
    text, words = [], []
    for batch in batches:
        text.append(batch.text)
        tokens = set(batch.token_start.tolist())
        paragraph = dict(zip(batch.sentence_start[:-1].tolist(), batch.new_paragraph, strict=True))
        for i, form in enumerate(batch.forms):
            words.append((form, batch.start[i], batch.end[i], i in tokens, paragraph.get(i)))
    return "".join(text), words


def check_batches(batches, text):
    """What holds for any text and any model."""
    offset = 0
    for batch in batches:
        assert batch.offset == offset
        forms, done = batch.forms, offset
        assert set(batch.words.forms) == set(forms)
        assert all(form.strip() and not re.search("[\t\n\r]", form) for form in forms)
        for edges in (batch.token_start, batch.sentence_start):
            assert edges[0] == 0 and edges[-1] == len(forms) and (edges[1:] > edges[:-1]).all()
        assert set(batch.sentence_start) <= set(batch.token_start)
        assert len(batch.new_paragraph) == len(batch.sentence_start) - 1
        for first, stop in pairwise(batch.token_start.tolist()):
            start, end = batch.start[first], batch.end[stop - 1]
            assert done <= start < end and not text[done:start].strip()
            assert text[start:end] == text[start:end].strip()
            own = [text[batch.start[i] : batch.end[i]] for i in range(first, stop)]
            if stop - first == 1 or own != [text[start:end]] * len(own):
                assert "".join(own) == text[start:end]
                for typed, form in zip(own, forms[first:stop], strict=True):
                    # A form lacks nothing but white space, and a hyphen that ends a line.
                    pieces = re.findall(r"(\S)(\s*)", typed)
                    wanted = [
                        re.escape(c) + "?" * (c in "-\u2010\xad" and bool(LINE_END.search(space)))
                        for c, space in pieces
                    ]
                    bare = "".join(form.split())
                    assert bare == "".join(typed.split()) or re.fullmatch("".join(wanted), bare)
            done = end
        offset += len(batch.text)
        assert batch.text == text[batch.offset : offset]
        assert done <= offset and not text[done:offset].strip()
    assert offset == len(text)
