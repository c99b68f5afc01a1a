"""Finished rows on disk: one JSON file each, written at once and atomically."""

import json
import math
import os
import uuid
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core import cache_folder, warn_caller, write_text
from .cache import clear_the_way, digest
from .provenance import as_columns

if TYPE_CHECKING:
    import pandas as pd

# What a record of each version has, and earlier ones lack:
# 2: `curve` and `checksum`, and the columns `found_by`, `stopped_by` and `rescaled`.
# 3: the columns `started_from`, `primal_residual`, `dual_residual` and `duality_gap`, and the
#    status `unbounded`.
# 4: `truth_residual`, `timed_by`, `time_limit`, and the columns of a sequence.
# 5: `failed_repeats`, the finding `remembered`, the columns of the criteria, those that describe
#    the problem and the solver, and a solver's own numbers.
FORMAT_VERSION = 5
Row = dict[str, Any]
Record = dict[str, Any]


class _NewerFormatError(ValueError):
    pass


def to_json(value: Any) -> Any:
    """JSON has no NaN or infinity, so those become {"float": "nan"} and the like."""
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    return {"float": str(value)} if isinstance(value, float) and not math.isfinite(value) else value


def _from_json(mapping: dict[str, Any]) -> Any:
    return float(mapping["float"]) if mapping.keys() == {"float"} else mapping


def _read(path: Path) -> Record | None:
    """A record, or None if there is none or it is damaged. Format 1 has no checksum."""
    try:
        if not path.is_file():
            return None
        record = json.loads(path.read_text("utf-8"), object_hook=_from_json)
        version, rows, facts = record["format"], record["rows"], record["provenance"]
        if version > FORMAT_VERSION:
            raise _NewerFormatError(f"{path} has format {version}; upgrade posipoly to read it")
        checksum = record.pop("checksum", None)
        intact = checksum == digest(to_json(record)) or (version == 1 and checksum is None)
        shaped = isinstance(rows, list) and all(isinstance(item, dict) for item in (*rows, facts))
    except _NewerFormatError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return record if intact and shaped else None


class Store:
    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = cache_folder() / "results" if folder is None else Path(folder)

    def get(self, key: str) -> Record | None:
        """A key holds a digest of our source, so under it any other format is damage too."""
        with suppress(_NewerFormatError):
            record = _read(self.folder / f"{key}.json")
            return record if record and record["format"] == FORMAT_VERSION else None
        return None

    def put(
        self,
        key: str,
        rows: list[Row],
        provenance: dict[str, Any],
        curve: dict[str, list] | None = None,
    ) -> Record:
        record = {"format": FORMAT_VERSION, "rows": rows, "provenance": provenance, "curve": curve}
        content = json.loads(json.dumps(to_json(record), allow_nan=False))
        self._write(f"{key}.json", json.dumps(content | {"checksum": digest(content)}))
        return record

    def begin(self, key: str, fresh: bool = False) -> str:
        """A token that stays the same until `end`, so that only an unfinished run is resumed."""
        path, token = self.folder / f"{key}.unfinished", ""
        with suppress(OSError, ValueError):
            token = "" if fresh or not path.is_file() else path.read_text("ascii")
        token = token or uuid.uuid4().hex
        self._write(path.name, token)  # even an old one, to learn now that we can write
        return token

    def end(self, key: str) -> None:
        (self.folder / f"{key}.unfinished").unlink(missing_ok=True)

    def _write(self, name: str, text: str) -> None:
        try:
            write_text(clear_the_way(self.folder / name), text)
        except OSError as error:
            raise ValueError(
                f"cannot keep results in {self.folder} ({error.strerror}); name a folder that can "
                "be written with --store DIR, or move the whole cache by setting POSIPOLY_CACHE"
            ) from None


def flattened(record: Record) -> list[Row]:
    """A record's rows, with their provenance as columns."""
    return [row | as_columns(record["provenance"]) for row in record["rows"]]


def as_table(rows: list[Row]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(rows)
    counts = ("iterations", "cold_iterations", "max_iterations", "max_variables")
    return table.astype({name: "Int64" for name in counts if name in table})


def load_results(folder: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """Every row that has been stored. Damaged files are left out, with a warning that names them.

    Parameters
    ----------
    folder : path, optional
        The store. By default it is the one that `posipoly run` writes to.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> from posipoly.harness import compare
    >>> table = compare("sine-n5", "auto", store="results")
    >>> load_results("results")["solver"].tolist()
    ['auto']
    """
    store = Store(folder)
    if not store.folder.is_dir():
        raise ValueError(f"{store.folder}: there is no such folder")
    records = {path.name: _read(path) for path in sorted(store.folder.glob("*.json"))}
    if damaged := [name for name, record in records.items() if record is None]:
        warn_caller(f"damaged files in {store.folder} are left out: {', '.join(damaged)}")
    return as_table([row for record in records.values() if record for row in flattened(record)])
