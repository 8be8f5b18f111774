"""CSV for people, who will open it in a spreadsheet."""

import pyarrow as pa
import pyarrow.compute as pc

FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def defuse(table: pa.Table) -> pa.Table:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    columns = [
        pc.call_function(
            "replace_substring_regex",
            [column.cast(pa.large_string())],
            pc.ReplaceSubstringOptions(FORMULA_START, r"'\1", max_replacements=1),
        )
        if _is_text(column.type)
        else column
        for column in table.columns
    ]
    return pa.table(columns, names=table.column_names)


def _is_text(kind: pa.DataType) -> bool:
    return (
        pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_dictionary(kind)
    )
