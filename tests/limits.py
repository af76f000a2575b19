"""Other values for hmmtag's sizes and limits, so that small data can reach what large data would.

A test names a limit as the keys below do, and this is the one place that knows where it lives.
"""

from contextlib import contextmanager

import pytest

HOMES = {
    "automaton_batch_cells": "automaton._recursions.BATCH_CELLS",
    "automaton_batch_frames": "automaton._recursions.MIN_BATCH_FRAMES",
    "automaton_dense_work": "automaton._recursions.LEAST_DENSE_WORK",
    "automaton_states": "automaton._operations.MAX_AUTOMATON_STATES",
    "batch_characters": "_tokeniser.tokeniser.BATCH_CHARACTERS",
    "chart_entries": "pcfg._chart.MAX_ENTRIES",
    "chunk_bytes": "_formats.sources.CHUNK_BYTES",
    "class_bigrams": "_train.word_classes.MOST_BIGRAMS",
    "class_task_size": "_train.word_classes.TASK_SIZE",
    "class_words": "_train.word_classes.MOST_WORDS",
    "clock_tick": "_formats.sources.CLOCK_TICK",
    "cluster_patience": "_util.cluster.PATIENCE",
    "context_examples": "_train.context.MOST_EXAMPLES",
    "download_timeout": "_languages.fetching.TIMEOUT",
    "few_examples": "_loglinear.learner.FEW",
    "kept_tokens": "_formats.reading.MOST_KEPT_TOKENS",
    "line_length": "_formats.encodings.MAX_LINE_LENGTH",
    "long_batch": "_tagger.tagging.LONG_BATCH",
    "longest_sample": "_lattice.sampling.LONGEST_SAMPLE",
    "piece_tokens": "_hmm.expectation.PIECE_TOKENS",
    "pruning_margin": "_tagger.substates.PRUNING_MARGIN",
    "row_group": "_annotator.output.table_files.ROW_GROUP",
    "shard_tokens": "_formats.numbered.SHARD_TOKENS",
    "spellings": "_formats._scanners.MOST_SPELLINGS",
    "spool_bytes": "_formats.sources.SPOOL_MEMORY_BYTES",
    "tokens_for_floats": "_hmm.learning.LEAST_TOKENS_IN_FLOATS",
    "tokens_to_split": "_train.split.LEAST_COUNT",
    "vote_window": "_tagger.substates.WINDOW",
    "whole_tags": "_annotator.training.tag_set.MOST_TAGS",
    "work_per_checkpoint": "_hmm.checkpoint.WORK_PER_WRITE",
}


@contextmanager
def limited(**limits):
    """Set limits for a block. The fixture `limit` sets them for the rest of a test."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(f"hmmtag.{HOMES[name]}", value)
        yield
