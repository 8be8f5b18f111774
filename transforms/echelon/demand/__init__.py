"""From each product's record of demand and forecasts to scenarios of its future."""
