"""What `approve` and `reject` say."""

from dataclasses import dataclass

import pandas as pd

from ..schema.faults import Finding

LISTED = 10
VERBS = {"approve": ("Approved", "Would approve"), "reject": ("Rejected", "Would reject")}


@dataclass(frozen=True)
class Decided:
    # The rows that were meant, with `kind`, and `left` for those that stay undecided.
    rows: pd.DataFrame
    # Every item afterwards.
    nodes: pd.DataFrame
    dry_run: bool
    notes: list[Finding]
    # The option that names the workspace.
    place: str

    @property
    def refused(self) -> bool:
        """Rows were meant, and none of them could be decided."""
        return len(self.rows) > 0 and bool(self.rows["left"].notna().all())

    def text(self) -> str:
        taken, left = self.rows[self.rows["left"].isna()], self.rows[self.rows["left"].notna()]
        lines = [] if len(self.rows) else ["Nothing is held."]
        for kind, rows in taken.groupby("kind"):
            verb = VERBS[str(kind)][self.dry_run]
            lines += [f"{verb} {len(rows):,}, worth {rows['change'].sum():+,.0f}:"]
            lines += self._listed(rows)
        if len(left):
            lines += [f"Left undecided, {len(left):,}:", *self._listed(left)]
        lines += [f"{each.table}: {each.message} {each.cure}".rstrip() for each in self.notes]

        going, held = self.nodes["to_upload"].sum(), (self.nodes["status"] == "held").sum()
        if self.dry_run:
            lines += [f"Then {going:,} would go, and {held:,} stay held. Nothing was changed."]
        else:
            lines += [f"Cleared to go: {going:,}. Still held: {held:,}."]
            lines += [f"Load out/upload/, or run: buffercast publish{self.place}"] * bool(going)
        return "\n".join(lines)

    def _listed(self, rows: pd.DataFrame) -> list[str]:
        top = rows.sort_values("change", key=abs, ascending=False, kind="stable").head(LISTED)
        names = top["item"]
        if self.nodes["site"].nunique() > 1:
            names = names + " at " + top["site"]
        reasons = (": " + top["left"].astype("str")).fillna("")
        columns = top["change"], names, top["old_level"], top["new_level"], reasons
        lines = [
            f"  {value:>+10,.0f}  {name}, {_figure(old)} to {_figure(new)}{why}"
            for value, name, old, new, why in zip(*columns, strict=True)
        ]
        more = len(rows) - LISTED
        return lines + [f"  and {more:,} more; see out/changes.csv"] * (more > 0)


def _figure(value: float) -> str:
    return "unknown" if pd.isna(value) else f"{value:,.3f}".rstrip("0").rstrip(".")
