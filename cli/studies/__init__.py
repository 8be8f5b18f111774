"""The commands of the design studies."""
