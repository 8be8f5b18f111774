"""Sending what is cleared to the ERP, and taking it back."""
