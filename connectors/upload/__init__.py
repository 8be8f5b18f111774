"""Upload files: one small module for each format."""
