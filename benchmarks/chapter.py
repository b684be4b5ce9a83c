"""Load the plain NumPy AISE from the chapter that derives it, so that there is no third copy."""

import functools
import json
from pathlib import Path
from typing import Any

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "03_aise.ipynb"


@functools.cache
def plain_aise() -> Any:
    namespace: dict[str, Any] = {}
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        if "plain-aise" in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), namespace)
    return namespace["PlainAISE"]
