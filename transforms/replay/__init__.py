"""Replaying history through MRP. Start at `simulator.py`."""
