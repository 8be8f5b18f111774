"""What `[sources]` and `[erp]` must satisfy. No message quotes a URL or an option's value."""

import re
from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import unquote

from .faults import suggestion
from .names import plain_name
from .settings import Settings
from .sources import EVERY_SOURCE, PLACEHOLDER, Source
from .tables import TABLES

WAYS = ("path", "query", "sql")
_SECRET_KEY = (
    r"\w*(?:password|passwd|passphrase|pwd|secret|token|signature|credential|authorization)\w*"
    r"|(?:\w*(?:api|account|access|private)[_-]?)?key|sig|pass|connection_string"
)
# Up to the last @ before the path, or else the first @ at all: a password may hold either sign.
_LOGIN = re.compile(r"://[^:/]*:([^/]+|[^@]+)@")
_PARAMETER = re.compile(rf"[?&;= ](?:{_SECRET_KEY})=([^&; ]+)", re.IGNORECASE)
_USE_THE_ENVIRONMENT = (
    "holds a password or key, and the settings are stored with every run. "
    "Write ${NAME} in its place, and set NAME in the environment."
)


def source_problems(settings: Settings) -> list[str]:
    problems = [
        f"sources.{name}{problem}"
        for name, own in settings.sources.items()
        for problem in _problems(name, own, settings.source(name))
    ]
    problems += [f"erp{problem}" for problem in _erp_problems(settings)]
    names = [plain_name(name) for name in settings.sources]
    problems += [f"sources.{n} is declared twice." for n in set(names) if names.count(n) > 1]
    # Otherwise it takes the preset and the queries to tell which sources are read.
    if not settings.erp.preset and not any(each.sql for each in settings.sources.values()):
        problems += unread_sources(settings, TABLES)
    return problems


def unread_sources(settings: Settings, read: Collection[str]) -> list[str]:
    helpers = {plain_name(name) for name in read if name not in TABLES}
    return [
        f"sources.{name}: there is no such table, and no `sql` reads it."
        + (suggestion(name.lower(), read) or suggestion(name.upper(), read))
        for name in settings.sources
        if name not in (*TABLES, EVERY_SOURCE) and plain_name(name) not in helpers
    ]


def _problems(name: str, own: Source, merged: Source) -> Iterator[str]:
    ways = [way for way in WAYS if getattr(own, way)]
    if name == EVERY_SOURCE:
        yield from (f".{way} cannot hold for all. Set it for each table." for way in ways)
    elif len(ways) > 1:
        yield f" has both {ways[0]} and {ways[1]}. Keep one."
    elif own.query and not merged.url:
        yield " has a query but no url. Add the database's, here or under [sources.all]."
    elif own.url and not own.query:
        yield " has a url but no query. Add one; or, for a file's address, use `path`."
    yield from (f".{w} is empty." for w in WAYS if w in own.model_fields_set and w not in ways)
    if name in TABLES:
        if own.types:
            yield ".types is only for a source that `sql` reads. Remove it."
        known = TABLES[name].columns
        for key in ("columns", "constants"):
            for column in getattr(own, key):
                if plain_name(column) not in known:
                    yield f".{key}: {name} has no column {column}.{suggestion(column, known)}"
    try:
        "".encode(own.encoding or "utf-8")
    except LookupError:
        yield f".encoding: '{own.encoding}' is unknown. Try cp1252."
    for key in ("url", "path", "options"):
        if _holds_secret(getattr(own, key)):
            yield f".{key} {_USE_THE_ENVIRONMENT}"


def _erp_problems(settings: Settings) -> Iterator[str]:
    erp = settings.erp
    if erp.url and not erp.preset:
        yield " has a url but no preset. Name the ERP."
    if erp.database_schema and not erp.url:
        yield " has a database_schema but no url. Add the database's."
    if _holds_secret(erp.url):
        yield f".url {_USE_THE_ENVIRONMENT}"


def _holds_secret(value: Any, key: str = "") -> bool:
    if isinstance(value, dict):
        return any(_holds_secret(each, name) for name, each in value.items())
    if isinstance(value, list):
        return any(_holds_secret(each, key) for each in value)
    if value is None or isinstance(value, bool):
        return False
    text = str(value)
    if re.fullmatch(_SECRET_KEY, key.replace("-", "_"), re.IGNORECASE):
        secrets = [re.sub(r"^(Bearer|Basic) ", "", text)]
    else:
        secrets = [*_LOGIN.findall(text), *_PARAMETER.findall(unquote(text))]
    return not all(map(PLACEHOLDER.fullmatch, secrets))
