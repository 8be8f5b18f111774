"""Packing columns into compressed blocks inside the page. assets/data.js unpacks them."""

import base64
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Kind = Literal["text", "flag", "exact", "cut", "coarse"]
# A column, or a matrix with a row for each of the column's rows.
Values = pa.ChunkedArray | np.ndarray
Columns = Mapping[str, tuple[Kind, Values]]


@dataclass
class Blocks:
    """Some columns, as script elements."""

    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    elements: list[str] = field(default_factory=list)
    size: int = 0
    count: int = 0


def pack(columns: Columns, rows: int, room: float = np.inf) -> Blocks:
    """Blocks of `rows` rows of every column, from the top, for as long as they fit in `room`."""
    packed, total = Blocks(), max(len(values) for _, values in columns.values())
    for number, start in enumerate(range(0, total, rows)):
        elements = [
            _element(f"{name}/{number}", kind, values[start : start + rows])
            for name, (kind, values) in columns.items()
        ]
        size = packed.size + sum(map(len, elements))
        if size > room:
            break
        packed.elements += elements
        packed.size, packed.count = size, min(start + rows, total)
    for name, (kind, values) in columns.items():
        width = values.shape[1] if isinstance(values, np.ndarray) and values.ndim == 2 else 1
        packed.columns[name] = {"kind": kind, "rows": rows, "width": width, "count": packed.count}
    return packed


def as_html(contents: dict[str, Any], parts: list[Blocks]) -> str:
    columns = {name: each for part in parts for name, each in part.columns.items()}
    text = json.dumps(contents | {"columns": columns}).replace("<", "\\u003c")
    elements = [element for part in parts for element in part.elements]
    first = f'<script type="application/json" id="data-contents">{text}</script>\n'
    return "".join([first, *elements])


def survives_cut(values: Values) -> bool:
    """Whether the smaller kind `cut` holds these numbers exactly."""
    size = np.nan_to_num(np.abs(np.asarray(values, float)))
    return bool((_thousandths(size) / 1e3 == size).all())


def _element(name: str, kind: Kind, values: Values) -> str:
    # Numbers have runs but few repeats, and looking for runs alone is several times faster.
    strategy = zlib.Z_DEFAULT_STRATEGY if kind == "text" else zlib.Z_RLE
    packer = zlib.compressobj(5, strategy=strategy, memLevel=8 if kind == "text" else 6)
    content = base64.b64encode(packer.compress(_ENCODERS[kind](values)) + packer.flush()).decode()
    return f'<script type="application/octet-stream" id="data-{name}">{content}</script>\n'


def _text(values: Values) -> bytes:
    texts: Any = pa.array(values.ravel(), pa.string()) if isinstance(values, np.ndarray) else values
    texts = pa.chunked_array(texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts])
    texts = texts.cast(pa.large_string()).fill_null("").combine_chunks()

    def joined(texts: pa.Array) -> bytes:
        whole = pa.ListArray.from_arrays(pa.array([0, len(texts)], pa.int32()), texts)
        between = pa.scalar("\0", pa.large_string())
        return pc.call_function("binary_join", [whole, between])[0].as_buffer().to_pybytes()

    content = joined(texts)
    # A NUL in a text would shift every row after it.
    if len(content) - np.count_nonzero(np.frombuffer(content, np.uint8)) >= len(texts):
        mend = pc.ReplaceSubstringOptions("\0", "\ufffd")
        return joined(pc.call_function("replace_substring", [texts], mend))
    return content


def _flag(values: Values) -> bytes:
    return (np.asarray(values) == 1).tobytes()


def _exact(values: Values) -> bytes:
    """Like bytes go together, which compresses better."""
    return np.ascontiguousarray(values, "<f8").reshape(-1, 1).view(np.uint8).T.tobytes()


def _cut(values: Values) -> bytes:
    """Three decimals, and five below 1. Cut, since a figure rounded twice can come out wrong."""
    exact = np.asarray(values, float)
    size = np.abs(exact)
    small = np.floor(size * 1e5 + 1e-7) / 2**17
    return _exact(np.sign(exact) * np.where(size < 1, small, _thousandths(size)) + 0.0)


def _thousandths(size: np.ndarray) -> np.ndarray:
    # 1.001 * 1000 is a hair under 1001.
    return np.floor(size * 1e3 + 1e-6)


def _coarse(values: Values) -> bytes:
    """A byte a value, in steps of a power of two, so that small whole numbers stay exact."""
    exact = np.asarray(values, float)
    known = np.isfinite(exact)
    largest = np.max(np.abs(exact), axis=1, keepdims=True, where=known, initial=1e-30)
    power = np.ceil(np.log2(largest / 127))
    steps = np.where(known, np.rint(exact / 2**power), -128)
    return np.hstack([power, steps]).astype(np.int8).tobytes()


_ENCODERS: dict[Kind, Callable[[Values], bytes]] = {
    "text": _text,
    "flag": _flag,
    "exact": _exact,
    "cut": _cut,
    "coarse": _coarse,
}
