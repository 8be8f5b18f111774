"""From the files in the inbox to one typed Parquet file for each table."""
