"""`explain`: from one published figure back to its causes, without pandas or scipy."""
