"""One item's calculation in plain words."""
