"""Presets: SQL that turns an ERP's own tables into ours."""

from .preset import Input, Preset, load_preset

__all__ = ["Input", "Preset", "load_preset"]
