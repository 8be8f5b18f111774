"""Multi-echelon inventory optimisation: where in the bill safety stock buys the most service.

`demand/` draws possible futures from history. `mrp` plans each of them on the `network`, and
`backorders` passes the shortages up the bill. `simulation` holds the outcome, on which `allocation`
searches for the cheapest stocks. `supply_chain` and `optimiser` join all that to a measured plant.
"""
