"""Where `publish` can deliver: a folder, a staging table, or a live ERP."""
