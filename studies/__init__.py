"""Design studies. They read the archive or a problem file, and change nothing that is published."""
