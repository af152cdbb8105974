"""Factorizations of many small matrices at once, one matrix in each SIMD lane."""
