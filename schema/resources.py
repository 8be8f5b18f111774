"""The settings for what a night may use."""

from .section import Section, setting


class Resources(Section):
    memory_gb: float = setting(
        4,
        "Memory for a night's work, beside the item tables. Less means smaller blocks",
        ge=0.25,
    )
    dask_scheduler: str | None = setting(
        None,
        "If set, blocks of items are measured by this Dask cluster",
        examples=["tcp://127.0.0.1:8786"],
    )

    @property
    def block_bytes(self) -> float:
        """For one block of items or of snapshots."""
        return self.memory_gb * 1e9 / 2
