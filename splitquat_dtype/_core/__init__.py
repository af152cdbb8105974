"""The array class, its dtypes, creation, indexing, printing, σ and the dispatch tables."""
