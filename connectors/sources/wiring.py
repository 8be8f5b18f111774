"""Which source reads which, checked before anything is fetched."""

from collections.abc import Collection

from ...schema.faults import UsageError, suggestion
from ...schema.names import plain_name
from ...schema.settings import Settings
from ...schema.source_rules import unread_sources
from ...schema.sources import EVERY_SOURCE
from ...schema.tables import TABLES
from .selects import names_read


def wire(settings: Settings, inputs: Collection[str]) -> dict[str, dict[str, str]]:
    """For each source with `sql`: the names in its query, and the source that each stands for.

    `inputs` are those of the preset, which need not be declared.
    """
    declared = [name for name in settings.sources if name not in (*TABLES, EVERY_SOURCE)]
    helpers = {plain_name(name): name for name in (*declared, *inputs)}
    reads: dict[str, dict[str, str]] = {}
    for name, source in settings.sources.items():
        if source.sql:
            names = names_read(f"sources.{name}", source.sql)
            own = name if name in TABLES else helpers[plain_name(name)]
            reads[own] = {each: _helper(name, each, helpers) for each in names}
    reached = {each for name in (*TABLES, *inputs) for each in _below(name, reads, ())}
    if problems := unread_sources(settings, reached):
        raise UsageError("\n".join(problems))
    return reads


def _helper(reader: str, name: str, helpers: dict[str, str]) -> str:
    if plain_name(name) in helpers:
        return helpers[plain_name(name)]
    if plain_name(name) in TABLES:
        cure = f"Declare its file under another name, such as [sources.raw_{plain_name(name)}]."
        raise UsageError(f"sources.{reader}.sql reads {name}, one of buffercast's tables. {cure}")
    hint = suggestion(name, helpers.values()) or f" Declare it as [sources.{name}]."
    raise UsageError(f"sources.{reader}.sql reads {name}, which is not a source.{hint}")


def _below(name: str, reads: dict[str, dict[str, str]], above: tuple[str, ...]) -> set[str]:
    if name in above:
        circle = " reads ".join((*above[above.index(name) :], name))
        raise UsageError(f"The sources go in a circle: {circle}. Give one of them a `path`.")
    lower = (_below(each, reads, (*above, name)) for each in reads.get(name, {}).values())
    return {name}.union(*lower)
