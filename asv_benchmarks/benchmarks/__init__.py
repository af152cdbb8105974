"""Each benchmark tracks a ratio to a baseline that is measured beside it, in one process."""

import splitquat_dtype as sq

abs(sq.ones(10**5) * sq.j)  # starts numba once, before asv forks a process for each benchmark
