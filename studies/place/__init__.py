"""`place`: where to hold stock."""
