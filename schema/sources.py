"""The settings that say where each table comes from."""

import re
from typing import Any, Literal

from .section import Names, Section, setting
from .spelling import Spelling

# The name of the source whose settings hold for every other.
EVERY_SOURCE = "all"
# Stands for the environment variable of that name.
PLACEHOLDER = re.compile(r"\$\{(\w+)\}")


class Source(Spelling):
    path: Names = setting([], "Files, folders or globs from the workspace, or fsspec URLs")
    url: str | None = setting(None, "A SQLAlchemy URL. Write secrets as ${NAME}")
    query: str | None = setting(None, "Runs on that database; can use :as_of and :since")
    sql: str | None = setting(None, "DuckDB SQL over other sources, by their names")
    lookback_days: int = setting(800, "How long before :as_of :since is", ge=1, le=36500)
    timeout_seconds: float = setting(600, "The longest wait for a server", gt=0, le=86400)
    retries: int = setting(2, "How often a broken fetch is started over", ge=0, le=10)
    options: dict[str, Any] = setting({}, "For fsspec's file system, or the database's driver")

    @property
    def is_placed(self) -> bool:
        """Whether it says where its rows are, and not only how they are spelled."""
        return bool(self.path or self.query or self.sql)


class Erp(Section):
    preset: Literal["sap", "oracle_ebs", "business_central", "odoo", "erpnext", "tryton"] | None = (
        setting(None, "Make the tables from this ERP's own", examples=["sap"])
    )
    url: str | None = setting(
        None,
        "Its database as a SQLAlchemy URL, or Tryton's address. Default: its tables are in inbox/",
        examples=["postgresql://planner:${ERP_PASSWORD}@localhost/erp"],
    )
    database_schema: str | None = setting(
        None, "The schema that holds its tables, if not the user's own", examples=["sapsr3"]
    )
