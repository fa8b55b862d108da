"""The csv module's parser, with a limit on a cell's length that is ours alone.

`csv.field_size_limit` holds for the whole process. Each instance of the C module has its own, so this loads a second.
"""

import importlib.util
from typing import Any

from riqite_cli.reading import limits

_spec = importlib.util.find_spec("_csv")
assert _spec is not None and _spec.loader is not None
csv: Any = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(csv)
csv.field_size_limit(limits.MAX_LINE_CHARACTERS)
