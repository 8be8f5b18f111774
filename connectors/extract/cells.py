"""The SQL that turns a raw column into a field's values, and that spots the cells it cannot."""

from dataclasses import dataclass

from ... import sql
from ...schema.fields import Field, Kind

_NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "U", "DOUBLE", "DECIMAL")
_EXPECTED = {
    Kind.NUMBER: ("a number", "write it like 1234.5."),
    Kind.SHARE: ("a number or share", "write it like 0.05 or 5%."),
    Kind.DATE: ("a date", "write it like 2027-03-31."),
    Kind.OPEN_DATE: ("a date", "write it like 2027-03-31, or leave it blank."),
    Kind.FLAG: ("true or false", "write true or false."),
    Kind.IDENTIFIER: ("on one line", "look for a quotation mark that is not closed."),
}


@dataclass(frozen=True)
class Column:
    """A field, and the raw column that holds it."""

    field: Field
    heading: str
    raw: str
    raw_type: str

    @property
    def cell(self) -> str:
        """The trimmed cell, or null. Typed Parquet columns are spared the way through text."""
        kind, raw, raw_type = self.field.kind, self.raw, self.raw_type
        if self._typed:
            return f"nullif({raw}::double, 'nan')" if kind is not Kind.DATE else f"{raw}::date"
        if raw_type in ("DOUBLE", "FLOAT"):  # A column of ids with blanks is saved as floats.
            return rf"nullif(regexp_replace({raw}::varchar, '\.0$', ''), 'nan')"
        return f"nullif(trim({raw}::varchar, ' \t\n\u00a0'), '')"

    def value(self, cell: str) -> str:
        """The value of the expression `cell`, or null if it is blank or cannot be read."""
        match self.field.kind:
            case Kind.DATE:
                day = cell if self._typed else f"read_date({cell})"
                return f"case when {day} between '1901-01-01' and '2999-12-31' then {day} end"
            case _ if self._typed:
                return f"case when abs({cell}) < 1e18 then {cell} end"
            case Kind.OPEN_DATE:
                return f"case when not is_open_ended({cell}) then read_date({cell}) end"
            case Kind.CHOICE:
                choice = f"read_choice({cell})"
                return f"case when {choice} in {sql.literal(self.field.choices)} then {choice} end"
            case Kind.IDENTIFIER:
                return f"case when not contains({cell}, chr(10)) then {cell} end"
            case Kind.TEXT:
                return cell
            case kind:
                return f"read_{kind}({cell})"

    def faulty(self, cell: str, value: str) -> str:
        """True where the cell is unreadable, or blank though needed."""
        field = self.field
        if field.tolerates_words:
            # A date that is only spelled in another way must not be passed over as missing.
            return (
                f"({value} is null and regexp_matches(({cell})::varchar, '[1-9].*[0-9]{{2}}') "
                f"and not coalesce(is_open_ended(({cell})::varchar), false))"
            )
        if field.required and not field.tolerates_blank:
            return f"({value} is null)"
        if field.kind is Kind.OPEN_DATE:
            return f"({cell} is not null and is_open_ended({cell}) is null)"
        return f"({cell} is not null and {value} is null)"

    @property
    def expected(self) -> tuple[str, str]:
        """What a cell should be, and the cure for one that is not."""
        if self.field.kind is Kind.CHOICE:
            return f"one of {', '.join(self.field.choices)}", "use one of these words."
        return _EXPECTED.get(self.field.kind, ("text", "fill it in."))

    @property
    def _typed(self) -> bool:
        if self.field.kind is Kind.DATE:
            return self.raw_type.startswith(("DATE", "TIMESTAMP"))
        numeric = self.raw_type.startswith(_NUMERIC) and self.raw_type != "UUID"
        return numeric and self.field.kind in (Kind.NUMBER, Kind.SHARE) and "[" not in self.raw_type
