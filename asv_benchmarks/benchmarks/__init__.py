"""Each benchmark tracks a ratio to a baseline that is measured beside it, in one process."""
