"""What the report says about the whole plant."""
