"""Safety stock and MRP parameters, sized from how wrong the forecast really was.

The names in `buffercast.api.__all__` are public. Every other module and name is internal, and can
change in any release.
"""
