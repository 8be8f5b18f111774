"""report.html: one file with its styles, scripts and data inside."""
