"""Safety stock and MRP parameters, sized from how wrong the forecast really was."""
