"""Asking the archive what was, or what would have been. These change nothing in it."""
