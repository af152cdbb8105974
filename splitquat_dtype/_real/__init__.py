"""Real dense algorithms on BLAS and LAPACK. Nothing here knows of split quaternions."""
