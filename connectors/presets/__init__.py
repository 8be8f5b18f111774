"""Which of an ERP's own tables a preset reads. The SQL is in sql/presets/."""
