import numpy as np
import pytest

from hmmtag._lattice._layout import MOST_PACKED_STATES, TransitionTable


def test_a_trigram_table_refuses_more_states_than_a_slot_can_name():
    none = np.zeros(0, np.int64)
    rows = np.ones((MOST_PACKED_STATES + 1, 1))  # the check comes before any row is read
    with pytest.raises(OverflowError, match="16,383 states"):
        TransitionTable(rows, none, np.zeros(0), np.zeros(1, np.int64), none, np.zeros(0))
