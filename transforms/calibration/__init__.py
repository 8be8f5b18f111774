"""Learning, across the catalogue, how far demand over an interval can exceed its forecast."""
