"""How a placement is written down: as rows of `overrides`."""

PARAMETER = "service_days"
# A node's figures where there is none.
NO_PLACEMENT = {
    "override_service_days": 0.0,
    "service_days": 0.0,
    "placed_wait_days": 0.0,
    "placed_lateness_weeks": 0.0,
    "unbuffered": False,
}
