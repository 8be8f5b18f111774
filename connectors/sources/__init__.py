"""From the settings to local files: the inbox, paths, URLs, databases and SQL over them."""
