"""Where `publish` delivers."""

from .section import Section, setting


class Destination(Section):
    to: str | None = setting(None, "Where `publish` delivers", examples=["outbox"])
