"""The settings of `[publish]`: what is sent to the ERP, in which form, and where."""

from typing import Literal

from .section import Section, setting


class Publish(Section):
    formats: list[Literal["csv"]] = setting(["csv"], "The upload files to write")
