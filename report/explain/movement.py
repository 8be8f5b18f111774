KEPT = ("safety_stock",)
