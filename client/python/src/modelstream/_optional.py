"""Imports the libraries that only some callers need."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name not in (package, module):
            raise
        raise ModuleNotFoundError(
            f"this needs {package}, which is not installed; run `pip install {package}`, or "
            f"install modelstream with its extra [{extra}]", name=package) from None
