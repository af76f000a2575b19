"""Many texts at once: annotate_texts, table, and what is remembered between calls."""

import gc
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, islice

import numpy as np
import pytest

import hmmtag

pd = pytest.importorskip("pandas")

LONG = "The cats didn't walk. We slept, naïvely 🙂!\n\n" * 20
TEXTS = ["", "The cats walked. We", "slept.", " \n", LONG, LONG, "don", "'t", " " * 400, "A\nb", ""]


@pytest.fixture(params=[40, 300, 1 << 18])
def _any_batch_size(request, limit):
    limit(batch_characters=request.param)


@pytest.fixture
def fresh(sample_annotator, tmp_path):
    """An annotator that has seen no text yet."""
    sample_annotator.save(tmp_path / "sample.hmm")
    return hmmtag.load(tmp_path / "sample.hmm")


def rows_of(frame):
    cells = frame.drop(columns="confidence").astype(object)
    return list(cells.where(cells.notna(), None).itertuples(index=False, name=None))


def expected_rows(annotator, texts, **options):
    return [
        (position, s, w, *word)
        for position, text in enumerate(texts)
        for s, sentence in enumerate(annotator.annotate(text, **options), 1)
        for w, word in enumerate(sentence, 1)
    ]


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 3, "lines": "sentences"}])
def test_each_text_is_annotated_as_if_alone(sample_annotator, options):
    expected = [sample_annotator.annotate(text, **options) for text in TEXTS]
    assert list(sample_annotator.annotate_texts(iter(TEXTS), **options)) == expected
    table = sample_annotator.table(iter(TEXTS), **options)
    assert rows_of(table) == expected_rows(sample_annotator, TEXTS, **options)
    assert table.confidence.between(0, 1).all()


def test_multiword_tokens_and_empty_columns(french):
    texts = ["L'été arrive.", "Il parle du chat."]
    table = french.table(texts)
    assert rows_of(table) == expected_rows(french, texts)
    assert not table.xpos.str.startswith("N").any()


@pytest.mark.parametrize("text", ["", "We slept."])
def test_endless_texts_are_read_only_a_little_ahead(sample_annotator, limit, text):
    limit(batch_characters=100)
    read = count()
    annotated = sample_annotator.annotate_texts((text for _ in read), threads=2)
    assert list(islice(annotated, 50)) == [sample_annotator.annotate(text)] * 50
    assert next(read) < 150


@pytest.mark.parametrize(
    ("method", "texts", "message"),
    [
        ("annotate", ["a", "b"], "annotate_texts takes several"),
        ("annotate_texts", "We slept.", "annotate takes one string"),
        ("annotate_texts", {"a": "b"}, r"values\(\)"),
        ("annotate_texts", ["a", None], "position 1 must be a string, got None.*missing"),
        ("annotate_texts", [["We", "slept"]], "position 0 .*annotate_tokens"),
        ("annotate_texts", pd.DataFrame({"text": ["a"]}), "whole DataFrame"),
        ("table", pd.DataFrame({"text": ["a"]}), r'frame\["text"\]'),
        ("table", pd.Series(["a", 3], [5, 6]), r"position 1 \(id 6\) must be a string, got 3"),
        ("table", [b"a"], "position 0 must be a string"),
        ("table", b"We slept.", "expected texts"),
        ("table", None, "expected texts"),
    ],
)
def test_what_is_not_text_is_named(sample_annotator, method, texts, message):
    with pytest.raises(TypeError, match=message):
        list(getattr(sample_annotator, method)(texts))


@pytest.mark.parametrize("option", [{"lines": "all"}, {"threads": 0}, {"client": "tcp://"}])
def test_options_are_checked_before_a_result_is_asked_for(sample_annotator, option):
    with pytest.raises((TypeError, ValueError), match=next(iter(option))):
        sample_annotator.annotate_texts([], **option)


def test_missing_texts_give_no_rows(sample_annotator):
    missing = [None, np.nan, np.float32("nan"), pd.NA, ""]
    full = sample_annotator.table([*missing, "Cats"])
    assert full.doc_id.tolist() == [5]
    for texts in missing, [], "":
        empty = sample_annotator.table(texts)
        assert empty.empty
        assert empty.dtypes.to_dict() == full.dtypes.to_dict()


@pytest.mark.parametrize(
    "ids", [["007", "7"], [7, "7"], [1, 2.5], [None, 1], [(1, "a"), (1, "b")], [2**70, 1]]
)
def test_keys_stay_as_given(sample_annotator, ids):
    found = sample_annotator.table(dict(zip(ids, ["Cats", "Dogs"], strict=True))).doc_id.tolist()
    assert repr(found) == repr(ids)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["007", "x", "007"]),
        pd.MultiIndex.from_tuples([(1, "a"), (1, "b"), (2, "a")]),
        pd.date_range("2020-01-01", periods=3, tz="UTC"),
    ],
)
def test_an_index_stays_as_given(sample_annotator, index):
    table = sample_annotator.table(pd.Series(["We slept", None, "Cats"], index))
    assert table.doc_id.tolist() == [index[0], index[0], index[2]]
    assert table.index.tolist() == [0, 1, 2]


@pytest.mark.parametrize(("module", "column"), [("polars", "Series"), ("pyarrow", "array")])
def test_columns_of_other_libraries(sample_annotator, module, column):
    library, texts = pytest.importorskip(module), ["We slept.", None, "Cats"]
    table = sample_annotator.table(getattr(library, column)(texts))
    assert table.equals(sample_annotator.table(texts))
    whole = library.DataFrame if module == "polars" else library.table
    with pytest.raises(TypeError, match="pass the column"):
        sample_annotator.table(whole({"text": texts}))


def test_columns_behave_as_strings(sample_annotator):
    table = sample_annotator.table("The cats walked. The cats slept.")
    assert table[table.upos == "NOUN"].lemma.value_counts().to_dict() == {"cat": 2}
    assert table.feats.isna().any()
    assert table[table.feats.str.contains("Plur")].form.tolist() == ["cats", "cats"]
    assert (table.lemma + "/" + table.upos)[1] == "cat/NOUN"
    table.loc[0, "form"] = "A"
    assert table.form[[0, 4]].tolist() == ["A", "The"]


def test_half_a_surrogate_pair_is_kept(sample_annotator):
    table = sample_annotator.table({"\udc80": "Cats \udc80"})
    assert table.form.tolist() == ["Cats", "\udc80"]
    assert table.doc_id[0] == "\udc80"


def test_without_pandas_the_extra_is_named(sample_annotator, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"hmmtag\[tables\]"):
        sample_annotator.table("Cats")


def test_words_are_remembered_within_a_bound(fresh):
    def lemma():
        return fresh.annotate("Glorps")[0][0].lemma

    first = lemma()
    assert lemma() is first
    fresh.annotate_tokens([["x" * 10_000_000], ["y"]])  # which counts as very many words
    assert lemma() == first
    assert lemma() is not first


def test_an_interrupt_leaves_nothing_half_remembered(fresh, sample_annotator):
    """It comes after each built-in call in turn, until the text is finished before it."""

    def interrupt(_, event, __):
        if event == "c_return" and next(calls) == limit:
            raise KeyboardInterrupt

    fresh.annotate("Dogs’ <b>")
    for limit in count():
        text, calls = f"We ’glorp{limit}ed <b>cats</b>.", count()
        with suppress(KeyboardInterrupt):
            try:
                sys.setprofile(interrupt)
                fresh.annotate(text)
            finally:
                sys.setprofile(None)
        assert fresh.annotate(text) == sample_annotator.annotate(text)
        if next(calls) <= limit:
            break
    assert limit > 20


def test_one_call_never_gets_the_objects_of_another(fresh):
    assert type(fresh.annotate_tokens([[np.str_("Cats")]])[0][0].form) is np.str_
    assert type(fresh.annotate("Cats")[0][0].form) is str


def test_threads_share_what_is_remembered(fresh, sample_annotator):
    texts = [f"The glorp{n}s walked {n % 7} cats." for n in range(300)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(fresh.annotate, texts))
    finally:
        sys.setswitchinterval(interval)
    assert found == list(sample_annotator.annotate_texts(texts))


def test_what_is_remembered_goes_with_its_model(sample_annotator, tmp_path):
    sample_annotator.save(tmp_path / "sample.hmm")
    annotator = hmmtag.load(tmp_path / "sample.hmm")
    annotator.annotate("We slept.")
    model = weakref.ref(annotator._model)
    del annotator
    gc.collect()
    assert model() is None


@pytest.mark.parametrize("collecting", [True, False])
def test_the_garbage_collector_is_left_as_it_was(sample_annotator, collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        word = sample_annotator.annotate("Cats")[0][0]
        assert gc.isenabled() is collecting
    finally:
        gc.enable()
    assert not gc.is_tracked(word)
    assert hash(word) == hash(hmmtag.Word(*word))
