"""The Parquet store, its manifest and lock, and the DuckDB views over it."""
