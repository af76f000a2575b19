"""The streaming interface behind `hmmtag tag`."""

import io

import pytest

from hmmtag import DataError
from hmmtag._formats import read_batches, read_tagged
from hmmtag._formats.sentences import NewTags

OLD_TAGS = {"Zoë": "NNP", "sleeps": "VBZ", ".": ".", "the": "DT", "café": "NN"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \n"])
def test_only_the_tags_change(encoding, end, samples, pipe, answer):
    for text in samples.values():
        text = ("\n" + text).replace("\n", end).removesuffix(end)
        data, wanted = text.encode(encoding), text.replace("VBZ", "Vé").encode(encoding)
        tag = {**OLD_TAGS, "sleeps": "Vé"}.get
        assert answer(io.BytesIO(data), tag, encoding=encoding) == wanted
        if not text.lstrip().startswith("Zoë\t"):  # a lone row could be tab-separated raw text
            assert answer(pipe(bytes([byte]) for byte in data), tag, encoding=encoding) == wanted


@pytest.mark.parametrize(
    "sentence",
    [
        "we can fish\n",
        "a\n",
        "a\r",
        "# 1 wins\r\n",
        "a/X b/Y\n",
        "# sent_id = 1\n# text = a\n1\ta\t_\t_\t_\t_\t_\t_\t_\t_\n\n",
        "a\tX\nb\tY\n\n",
        "a\tX\n.\tSENT\n",
        "<s>\na\nb\n</s>\n",
        "( (S\n  (X a)\n  (Y b)))\n",
        '{"words": ["a"]}\n',
    ],
)
def test_each_sentence_is_given_before_more_is_read(sentence, pipe):
    lines = sentence.encode().splitlines(keepends=True)
    source = pipe(lines * 3)
    reads = [source.reads for batch in read_batches(source) for _ in batch.sents]
    assert reads == [len(lines), 2 * len(lines), 3 * len(lines)]


def test_a_first_blank_line_is_answered_at_once(pipe):
    source = pipe([b"\n", b"a b\n"])
    assert next(read_batches(source)).render(NewTags.of([])) == b"\n"
    assert source.reads == 1


def test_untokenised_text_is_answered_line_by_line(pipe):
    source = pipe([b"It rains.\n", b"We stay\n", b"in.\n"])
    assert [source.reads for _ in read_batches(source, "text")] == [1, 3]


def test_a_file_comes_in_large_bounded_batches():
    sizes = [len(batch.sents) for batch in read_batches(io.BytesIO(b"the dog runs\n" * 100_000))]
    assert (len(sizes), sum(sizes)) == (3, 100_000)


def test_raw_text_keeps_its_blank_lines(answer):
    assert answer("\na b\n\n\nc d e") == b"\na/T b/T\n\n\nc/T d/T e/T\n"


def test_a_tag_that_would_be_misread_is_refused(answer):
    with pytest.raises(DataError, match="cannot hold the tag 'S/NP'"):
        answer("a b", lambda word: "S/NP")


def test_vertical_keeps_markup_and_columns(answer):
    assert answer("<s>\na\tX\tlemma\n</s>\n") == b"<s>\na\tT\tlemma\n</s>\n"
    assert answer("a\nb\n\nc\nd\n") == b"a\tT\nb\tT\n\nc\tT\nd\tT\n"
    assert answer('word,tag\n",",X\n') == b'word,tag\n",",T\n'
    assert answer("a_X b_Y") == b"a_T b_T"


def test_any_format_can_be_answered_in_any_other(samples, expected, answer):
    for text in samples.values():
        for output in "conllu", "wordtag", "vertical", "jsonl":
            data = answer(text, OLD_TAGS.get, output=output, column="xpos")
            assert list(read_tagged(io.BytesIO(data), output, "xpos")) == expected


def test_several_files_are_joined_cleanly(samples, expected, answer):
    for text in samples.values():
        files = [io.BytesIO(text.rstrip().encode(name)) for name in ("utf-16", "utf-8-sig")]
        data = answer(files, OLD_TAGS.get)
        assert data.decode() == text * 2


@pytest.mark.filterwarnings("ignore:.*not a universal tag")
def test_confidences(answer):
    wanted = {
        "wordtag": "a/T/0.5000\n",
        "vertical": "a\tT\t0.5000\n\n",
        "jsonl": '{"words": ["a"], "tags": ["T"], "confidences": [0.5]}\n',
        "conllu": "# sent_id = 1\n# text = a\n1\ta\t_\tT\t_\t_\t_\t_\t_\tConfidence=0.5000\n\n",
    }
    for output, text in wanted.items():
        assert answer("a", confidence=0.5, output=output).decode() == text
    row = "1\ta\t_\tT\t_\t_\t_\t_\t_\t"
    assert (
        answer(row + "Confidence=1|A=B", confidence=0.5).decode() == row + "A=B|Confidence=0.5000"
    )
    with pytest.raises(DataError, match="no place for confidences"):
        answer("(S (X a))", confidence=0.5)


def test_conllu_after_an_unusual_comment_is_not_taken_for_raw_text(pipe, answer):
    with pytest.raises(DataError, match=r"line 2: .*format='conllu'"):
        answer(pipe([b"# hello\n", b"1\ta\t_\t_\t_\t_\t_\t_\t_\t_\n"]))


def test_invisible_characters_come_back_in_their_words(answer):
    assert answer("a\ufeff \ufeffb c\xad").decode() == "a\ufeff/T \ufeffb/T c\xad/T\n"


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("the\tDT\ndog\tNN\n", 1),
        ("word\ttag\nthe\tDT\n", 1),
        ("id,word\n1,the\n2,dog\n", "word"),
        ("Wort\tArt\nHund\tNN\nbellt\tVVFIN\n", "Wort"),
        ("id,Wort,Note\n1,der,gut\n2,Hund,gut\n", "Wort"),
        ("1\tthe" + "\t_" * 8, "form"),
        ('{"tokens": ["the"]}', "tokens"),
    ],
)
def test_the_column_for_tags_may_not_be_that_of_the_words(text, column, answer):
    with pytest.raises(DataError, match="would replace the words"):
        answer(text, column=column)


def test_a_batch_numbers_only_its_own_words(pipe):
    batches = read_batches(pipe([b"a b\n", b"c b c\n"]), "raw")
    forms, numbers, starts = [batch.sentences.numbered_words() for batch in batches][1]
    assert (forms, numbers.tolist(), starts.tolist()) == (["b", "c"], [1, 0, 1], [0, 3])
