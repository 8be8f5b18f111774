"""One buffer in place of several: for variants, for sites, and for an item and its component."""
