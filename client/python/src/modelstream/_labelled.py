"""Refuses collections whose iteration gives something other than what their user means."""

import sys
from typing import Any


def check_not_labelled(values: Any, what: str) -> None:
    """A frame iterates over its columns' names, and a Series forgets the names in its index."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return
    if isinstance(values, pandas.DataFrame):
        raise TypeError(f"{what} cannot be a DataFrame; give its to_numpy()")
    if isinstance(values, pandas.Series) and values.index.dtype.kind not in "iu":
        raise TypeError(f"{what} cannot be a Series with names; give its to_dict(), its index, "
                        "or its to_list()")
