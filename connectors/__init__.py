"""In: extracts. Out: upload files."""
