"""Columns that no role asks for, kept as numbers where they are numbers and else as text."""

import contextlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.types import Array
from .names import MISSING
from .numbers import doubtful_comma, to_floats

_CODE = r"^[-+]?0\d|^\d{19}"  # Such as a postcode, which a number would spoil.


def attribute(cells: Any, delimiter: str | None = None, decimal: str | None = None) -> Array:
    """From an Arrow array of text. What is missing is NaN among numbers, and `None` among text."""
    coded = pc.dictionary_encode(pc.utf8_trim_whitespace(cells))
    names, codes = coded.dictionary, coded.indices.to_numpy()
    missing = np.asarray(pc.is_in(names, pa.array([*MISSING])))
    spoilt = pc.any(pc.match_substring_regex(names, _CODE)).as_py()
    if not spoilt and (decimal or doubtful_comma(names, delimiter) is None):
        with contextlib.suppress(pa.ArrowInvalid):
            return np.asarray(names.cast(pa.int64()).to_numpy()[codes])
        if (np.isfinite(to_floats(names[:50], decimal)) | missing[:50]).all():
            numbers = to_floats(names, decimal)
            if (np.isfinite(numbers) | missing).all():
                return np.asarray(np.where(missing, np.nan, numbers)[codes])
    texts = np.array(names.to_pylist(), object)
    texts[texts == ""] = None  # NA may be a region, and None a plan.
    return np.asarray(texts[codes])
