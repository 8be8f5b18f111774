"""A live Tryton server, over JSON-RPC."""
