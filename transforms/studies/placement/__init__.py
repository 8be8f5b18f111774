"""Guaranteed-service placement of safety stock."""
