"""What people read: tables, reasons, exceptions and the summary of a night."""
