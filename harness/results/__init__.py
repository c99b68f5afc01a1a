"""Stored rows, their provenance, and the tables and rankings made from them."""

from .cache import digest, load_arrays, save_arrays, source_digest
from .changes import JITTER, SLOWER_BY, Changes, changes
from .columns import (
    ABSOLUTE,
    MACHINE,
    MEASURES,
    OF_A_CURVE,
    RELEASE,
    as_own_columns,
    own_columns,
)
from .criteria import CERTIFIED, checked_criterion, graded, meets, shortfall
from .joining import join_tables
from .manifest import Manifest, differences, manifest_of, read_manifest, values_of, write_manifest
from .parameters import Parameter, varied, with_parameters, without
from .provenance import as_columns, environment, provenance
from .ranking import (
    CANNOT_TAKE,
    LEVELS,
    TIME,
    Cost,
    chosen_cost,
    cost_of_a_failure,
    costs,
    credited,
    passes_qpbenchmark,
    performance_ratios,
    require_cost,
    shift,
    standings,
    taken_by_all,
    without_cost,
)
from .specs import expand, settings_of, split_spec
from .store import Record, Row, Store, as_table, flattened, load_results
from .tables import completed, csv_text, duration, read_table, write_csv
