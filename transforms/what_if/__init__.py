"""A plant with some of its inputs changed."""
