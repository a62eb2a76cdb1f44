"""The spectra of the adjacency matrix A and of the directed edge matrix A_e, the spectral gap and the cache."""

SOLVERS = ("auto", "gram", "svd", "lanczos")
