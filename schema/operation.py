"""When the night runs, and who hears of a bad one."""

from .section import Section


class Schedule(Section):
    pass


class Notices(Section):
    pass
