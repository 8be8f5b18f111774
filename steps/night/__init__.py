"""The steps of a night. flows/nightly.py has their order."""
