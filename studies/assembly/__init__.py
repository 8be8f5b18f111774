"""`assembly`: safety stock for a product and two components made at fixed intervals."""
