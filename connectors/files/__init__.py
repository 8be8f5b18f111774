"""From bytes to a table of raw cells: containers, formats, encodings and layout."""
