"""The quality gate: SQL measures the data, and Great Expectations suites judge it."""

from .catalogue import acceptable_checks

__all__ = ["acceptable_checks"]
