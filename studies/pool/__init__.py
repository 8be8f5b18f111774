"""`pool`: what one buffer would save in place of several."""
