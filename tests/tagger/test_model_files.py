"""Saving and loading. HMMTAG_FUZZ_ROUNDS makes the random tests longer."""

import copy
import gzip
import hashlib
import math
import os
import pickle
import random
import struct
import subprocess
import sys
import zlib
from contextlib import suppress

import numpy as np
import pytest
from brute_force import FUZZ_ROUNDS
from model_checks import ODD_FLOATS, ODD_INTEGERS, ODD_JSON
from taggers import HELD_OUT, TRAINERS, bytes_of, trained, words_of

import hmmtag
from hmmtag import DataError, ModelFileError
from hmmtag._tagger.storage import to_archive
from hmmtag._util import container

SENTENCES = words_of(HELD_OUT)


@pytest.fixture
def load(tmp_path):
    def load_bytes(data):
        (tmp_path / "given").write_bytes(data)
        return hmmtag.load(tmp_path / "given")

    return load_bytes


@pytest.mark.parametrize("kind", TRAINERS)
def test_a_loaded_tagger_is_the_same(kind, tmp_path):
    tagger = trained(kind)
    tagger.save(tmp_path / "model")
    loaded = hmmtag.load(str(tmp_path / "model"))
    assert bytes_of(loaded) == (tmp_path / "model").read_bytes()
    assert (loaded.tags, loaded.history) == (tagger.tags, tagger.history)
    assert loaded.tag_sents(SENTENCES) == tagger.tag_sents(SENTENCES)
    assert loaded.posteriors(SENTENCES[0]) == tagger.posteriors(SENTENCES[0])
    assert loaded.perplexity(SENTENCES) == tagger.perplexity(SENTENCES)
    assert loaded.sample(3) == tagger.sample(3)


def test_another_process_writes_the_same_bytes():
    kinds = ["trigram", "split", "em-trigram", "from-split", "induced"]
    code = (
        "import hashlib, sys, taggers\n"
        "for kind in sys.argv[1:]:\n"
        "    print(hashlib.sha256(taggers.bytes_of(taggers.trained(kind))).hexdigest())"
    )
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
    found = subprocess.check_output(
        [sys.executable, "-c", code, *kinds], env=environment, text=True
    )
    assert found.split() == [hashlib.sha256(bytes_of(trained(kind))).hexdigest() for kind in kinds]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "not an hmmtag model"),
        (lambda data: pickle.dumps({"tags": []}), "not an hmmtag model"),
        (lambda data: data.replace(b"\n", b"\r\n"), "not an hmmtag model"),
        (gzip.compress, "gzipped"),
        (lambda data: data[:12], "cut short"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data + b"\n", "extra bytes"),
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "checksum"),
        (lambda data: data[:8] + struct.pack("<I", 99) + data[12:], "version 99 is newer"),
        (lambda data: data[:16] + struct.pack("<Q", 1 << 50) + data[24:], "over the limit"),
        (lambda data: container.Archive("pcfg", {}, {}).to_bytes(), "of kind 'pcfg'"),
        (lambda data: container.Archive("tagger", {}, {}).to_bytes(), "is missing"),
    ],
)
def test_a_bad_file_gets_a_clear_error(load, spoil, message):
    with pytest.raises(ModelFileError, match=f"given: .*{message}"):
        load(spoil(bytes_of(trained("trigram"))))


def test_a_repeated_word_is_refused(load):
    archive = to_archive(trained("trigram")._model)
    archive.meta["words"] = [archive.meta["words"][1], *archive.meta["words"][1:]]
    with pytest.raises(ModelFileError, match="repeated"):
        load(archive.to_bytes())


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    trained("bigram").save(tmp_path / "model")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        trained("trigram").save(tmp_path / "model")
    assert os.listdir(tmp_path) == ["model"]
    assert (tmp_path / "model").read_bytes() == bytes_of(trained("bigram"))
    with pytest.raises(FileNotFoundError, match=r"absent.+model'"):
        trained("bigram").save(tmp_path / "absent" / "model")


def test_a_killed_save_leaves_the_old_file(tmp_path):
    trained("bigram").save(tmp_path / "model")
    code = (
        "import os, sys\n"
        "from hmmtag._util.container import Archive\n"
        "os.fsync = lambda _: os._exit(9)\n"
        "Archive('tagger', {}, {}).save(sys.argv[1])"
    )
    assert subprocess.call([sys.executable, "-c", code, tmp_path / "model"]) == 9
    assert (tmp_path / "model").read_bytes() == bytes_of(trained("bigram"))


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    (tmp_path / "model").touch(0o600)
    (tmp_path / "link").symlink_to("model")
    trained("bigram").save(tmp_path / "link")
    assert (tmp_path / "model").read_bytes() == bytes_of(trained("bigram"))
    assert (tmp_path / "model").stat().st_mode & 0o777 == 0o600


def test_arbitrary_bytes_are_refused(load):
    draw, sound = random.Random(0), bytes_of(trained("bigram"))
    for _ in range(FUZZ_ROUNDS // 2):
        kept = draw.choice([0, 8, 12, 16, 24, draw.randrange(len(sound) - 4)])
        with pytest.raises(ModelFileError):
            load(sound[:kept] + draw.randbytes(draw.choice([0, 3, 40, len(sound) - kept])))


def exercise(tagger):
    """Use a model whose numbers may be nonsense. Nothing may crash, or give NaN."""
    words = ["her", "can", "wugize", "the", "Zork", "fish", "."]
    for decode in ("viterbi", "posterior"):
        assert len(tagger.tag(words, decode=decode, allowed={0: tagger.tags[0]})) == 7
        assert words_of(tagger.tag_sents(SENTENCES[:9], decode=decode)) == SENTENCES[:9]
    if tagger._model.substates:
        assert len(tagger.tag(words, substates=True)) == 7
    assert all(0 <= p <= 1 for token in tagger.posteriors(words) for p in token.values())
    scores = [tagger.log_likelihood(words), *(score for _, score in tagger.nbest(words, 2))]
    assert not any(map(math.isnan, scores))
    with suppress(DataError):  # a sentence may never end
        assert len(tagger.sample(2)) == 2
    assert len(hmmtag.train_em([words], start=tagger, iterations=1).tag(words)) == 7
    assert repr(tagger) and isinstance(tagger.history, list)


def alter_meta(draw, table):
    """Replace or remove one value, at any depth."""
    key = draw.choice(sorted(table)) if isinstance(table, dict) else draw.randrange(len(table))
    if table[key] and isinstance(table[key], dict | list) and draw.random() < 0.6:
        alter_meta(draw, table[key])
    elif draw.random() < 0.2:
        del table[key]
    else:
        plausible = [True, 2, 10, 1.0, 1e-99, 10**30, "posterior", "viterbi", "the", "01"]
        table[key] = copy.deepcopy(draw.choice(ODD_JSON + plausible))


def alter_array(draw, array):
    """Return the array in another shape or type, or with other values."""
    way, flat = draw.randrange(8), array.flatten()
    if way == 0 or not array.size:
        return draw.choice([array[1:], array[:0], array[None], array.T, flat.view(np.uint8)])
    place = draw.randrange(flat.size)
    if way == 1:
        flat = np.roll(flat, place)
    elif way in (2, 3):  # a swap keeps sums and ranges, so it often passes
        flat[[place - 1, place]] = flat[[place, place - 1]]
    else:
        odd = [*ODD_FLOATS, 1e-100, 1e-200, -1e6] if array.dtype.kind == "f" else ODD_INTEGERS
        with np.errstate(all="ignore"):
            flat[place if way > 4 else slice(None)] = np.array(draw.choice(odd)).astype(array.dtype)
    return flat.reshape(array.shape)


def altered_file(draw, sound):
    """Change bytes, arrays or JSON values, and give the file a valid checksum again."""
    if draw.random() < 0.25:
        data, header_end = bytearray(sound), 24 + struct.unpack_from("<I", sound, 12)[0]
        if draw.random() < 0.3:
            data[draw.randrange(24, header_end)] = draw.choice(b'019-.,"[]{}ae\\ \xff')
        else:
            data[draw.randrange(header_end, len(data))] = draw.randrange(256)
        return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))
    with container.unpacked(sound, "tagger") as archive:
        pass
    for _ in range(draw.choice([1, 1, 2])):
        name = draw.choice(sorted(archive.arrays))
        if draw.random() < 0.25:
            alter_meta(draw, archive.meta)
        elif draw.random() < 0.03:
            del archive.arrays[name]
        else:
            archive.arrays[name] = alter_array(draw, archive.arrays[name])
    return archive.to_bytes()


@pytest.mark.parametrize("kind", ["trigram", "split", "induced"])
def test_an_altered_file_gives_a_usable_model_or_our_error(kind, load, limit):
    limit(longest_sample=1000)
    draw, sound, accepted = random.Random(0), bytes_of(trained(kind)), 0
    for _ in range(rounds := FUZZ_ROUNDS // 2):
        try:
            tagger = load(altered_file(draw, sound))
        except ModelFileError:
            continue
        accepted += 1
        exercise(tagger)
    assert 0.1 < accepted / rounds < 0.6
