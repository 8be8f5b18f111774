"""The settings of `[publish]`: what is sent to the ERP, in which form, and where."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import ValidatorFunctionWrapHandler as Validate
from pydantic import field_validator, model_validator

from .changes import SENT_PARAMETERS
from .destination import Destination
from .faults import suggestion
from .layouts import Layout
from .section import ONE_OR_MANY, Names, setting

FORMAT_NAMES = (
    "csv",
    "sap",
    "oracle_ebs",
    "oracle_fusion",
    "d365",
    "business_central",
    "netsuite",
    "odoo",
    "erpnext",
    "tryton",
)
CONSTANTS = ("source_instance", "set_process_id", "package_code")


class Publish(Destination):
    formats: Names = setting(
        ["csv"], f"The upload files to write: {', '.join(FORMAT_NAMES)}, or a layout's name"
    )
    parameters: Annotated[list[str] | None, ONE_OR_MANY] = setting(
        None,
        f"Which to send: {', '.join(SENT_PARAMETERS)}. Default: each format's safe choice",
        examples=[["safety_stock", "reorder_point", "order_up_to"]],
    )
    sites: dict[str, str] = setting({}, "Our site = the ERP's plant, organization or location code")
    default_site: str | None = setting(
        None,
        "The site of items that have none. For erpnext, also the one site that is sent",
        examples=["1000"],
        min_length=1,
    )
    constants: dict[str, str] = setting({}, f"What a format needs: {', '.join(CONSTANTS)}")
    decimal: Literal[".", ","] = setting(".", "The decimal mark for sap, netsuite and layouts")
    layouts: dict[str, Layout] = setting({}, "Upload files with columns of your own, by name")

    @field_validator("parameters", mode="wrap")
    @classmethod
    def _known_parameters(cls, given: object, validate: Validate) -> list[str] | None:
        if given is None:
            return None
        names = validate(given)
        if not names:
            raise ValueError("name at least one, such as safety_stock")
        refuse_unknown(names, SENT_PARAMETERS, "a parameter that can be sent")
        return names

    @field_validator("constants")
    @classmethod
    def _known_constants(cls, constants: dict[str, str]) -> dict[str, str]:
        refuse_unknown(constants, CONSTANTS, "a constant that a format uses")
        return constants

    @field_validator("layouts")
    @classmethod
    def _folder_names(cls, layouts: dict[str, Layout]) -> dict[str, Layout]:
        for name in layouts:
            if name in FORMAT_NAMES:
                raise ValueError(f"'{name}' is a built-in format. Call yours 'our_{name}'")
            if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", name):
                raise ValueError(f"'{name}' names a folder, so use only a-z, 0-9, _ and -")
        return layouts

    @model_validator(mode="after")
    def _known_formats(self) -> Self:
        refuse_unknown(self.formats, [*FORMAT_NAMES, *self.layouts], "a format")
        return self


def refuse_unknown(names: Iterable[str], known: Iterable[str], kind: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            hint = suggestion(name.lower(), known)
            raise ValueError(f"'{name}' is not {kind}.{hint} Choose from {', '.join(known)}")
