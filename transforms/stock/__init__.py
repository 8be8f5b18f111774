"""From forecast error to safety stock and the other MRP parameters."""
