"""Names of files, sheets and columns match in any letter case, with spaces for underscores."""

import re


def plain_name(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip().lower())
