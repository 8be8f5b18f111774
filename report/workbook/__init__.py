"""review.xlsx."""
