"""The aggregate plan: workforce, production, stock and backlog by month."""
