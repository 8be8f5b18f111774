"""The steps of a night. Each is a plain function that takes and gives references to files."""
