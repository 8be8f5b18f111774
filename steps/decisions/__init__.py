"""Putting a planner's decisions on record."""
