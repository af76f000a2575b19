"""The recursions of an HMM, over a lattice of candidate states. They know nothing of words.

To follow Viterbi, read these in order:

1. textbook.py   `viterbi` in a dozen lines of NumPy, beside forward, backward and Baum-Welch.
2. _layout.pxd   What the compiled version reads: a `Column` of candidates for each token, and
                 a `Table` of transition probabilities.
3. _sparse.pxd   What it writes: the `Cell`s of a trellis, a `Layer` for each token.
4. _sparse.pyx   `_forward` fills the trellis of a sentence, and `_trace_back` reads the best path.
5. _passes.pyx   `viterbi` does so for each sentence of a batch. Python calls this.

The other files:

semiring.pxd     `plus` and `times`, in probabilities or logarithms, with sum or max for plus.
_layout.pyx      Builds the lattice and the transition table, and accumulates counts.
transitions.py   Transition probabilities as NumPy arrays, from which that table is built.
blocks.py        Models whose states come in blocks, such as a tag's substates; split and merge.
_dense.pyx       Forward-backward for those models. Its vector loops are in rows.pxd and *.h.
_grouped.pyx     The same for several sentences at once, if there is only one block.
trellis.py       The full tables of one sentence, in logarithms, for users to look at.
sampling.py      Drawing a path at random.
"""
