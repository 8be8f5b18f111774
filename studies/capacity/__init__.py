"""`capacity`: the aggregate plan."""
