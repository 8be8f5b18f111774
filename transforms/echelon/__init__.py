"""Multi-echelon inventory optimisation: where in the bill safety stock buys the most service.

`demand_model` learns from history, and `scenarios` draws possible futures from it. `mrp` plans each
of them on the `network`, and `backorders` passes the shortages up the bill. `simulation` holds the
outcome, on which `allocation` searches for the cheapest stocks within the `limits`.
"""
