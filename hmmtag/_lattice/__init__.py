"""The recursions of an HMM, over a lattice of candidate states. They know nothing of words.

To follow Viterbi, read these in order:

1. textbook.py   `viterbi` in a dozen lines of NumPy, beside forward, backward and Baum-Welch.
2. _layout.pxd   What the compiled version reads: a `Column` of candidates for each token, and
                 a `Table` of transition probabilities.
3. semiring.pxd  `plus` and `times`. With max for plus, the forward algorithm is Viterbi.
4. _sparse.pyx   `_forward` fills the trellis of a sentence, and `_trace_back` reads the best path.
5. _passes.pyx   `viterbi` does so for each sentence of a batch. This is what Python calls.

The other files:

_layout.pyx      Builds the lattice and the transition table, and accumulates counts.
transitions.py   Transition probabilities as NumPy arrays, from which that table is built.
blocks.py        Models whose states come in blocks, such as a tag's substates; split and merge.
_dense.pyx       Forward-backward for those models. Its vector loops are in rows.pxd and *.h.
trellis.py       The full tables of one sentence, in logarithms, for users to look at.
sampling.py      Drawing a path at random.
"""
