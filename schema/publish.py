"""The settings of `[publish]`: what is sent to the ERP, in which form, and where."""

from typing import Literal

from .destination import Destination
from .section import setting


class Publish(Destination):
    formats: list[Literal["csv"]] = setting(["csv"], "The upload files to write")
