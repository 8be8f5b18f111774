"""The mathematics of the design studies."""
