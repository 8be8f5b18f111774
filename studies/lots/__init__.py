"""`lots`: the lots and set-ups most worth changing."""
