"""Every table, field and setting, declared once."""
