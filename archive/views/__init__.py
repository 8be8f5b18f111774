"""The archive as SQL: the tables in force, the journal, the results and supply chain health."""
