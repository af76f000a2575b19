"""Memory, hash tables, threads and tuples, for the other kernels."""
