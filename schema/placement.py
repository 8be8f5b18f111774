"""How a placement is written down: as rows of `overrides`."""

PARAMETER = "service_days"
