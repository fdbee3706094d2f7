"""The assumed values on which a verdict hangs, found by trying other plausible ones."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any

from lixivia.domain import tracking
from lixivia.domain.notes import Notes, unnumbered
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.errors import ComputationError, InputError
from lixivia.model.verdict import Verdict
from lixivia.numeric.solute.loading import worker_count

_MOST_THREADS = 4  # each may hold a run under weather


@dataclass(frozen=True)
class Alternative:
    """Another plausible value of an assumed key, in Lixivia's unit and as a user would type it."""

    key: str
    value: Any
    typed: str
    raises: bool | None
    """Whether it makes more of the parent leach; None where that may go either way."""


ALTERNATIVES = (
    Alternative("column.soil.organic_carbon", 0.025, "2.5 %", True),
    Alternative("column.soil.organic_carbon", 0.005, "0.5 %", False),
    Alternative("column.soil.dispersivity", 0.0025, "2.5 mm", True),
    Alternative("column.soil.dispersivity", 0.01, "1 cm", False),
    Alternative("column.soil.water_content", 0.45, "0.45", True),
    Alternative("column.soil.water_content", 0.3, "0.3", False),
    Alternative("column.soil.bulk_density", 1.6, "1.6 kg/L", True),
    Alternative("column.soil.bulk_density", 1.2, "1.2 kg/L", False),
    Alternative("soil.organic_carbon", 0.015, "1.5 %", False),
    Alternative("soil.bulk_density", 1.2, "1.2 kg/L", True),
    Alternative("soil.bulk_density", 1.6, "1.6 kg/L", False),
    Alternative("soil.dispersivity", 0.1, "10 cm", True),
    Alternative("soil.dispersivity", 0.025, "2.5 cm", False),
    Alternative("flow.temperature", 10.0, "10 °C", None),
    Alternative("substance.half_life", 100.0, "100 d", False),
    Alternative("substance.freundlich_exponent", 0.9, "0.9", False),
    Alternative("substance.q10", 3.0, "3", True),
    Alternative("substance.q10", 2.2, "2.2", False),
    Alternative("substance.uptake_factor", 0.5, "0.5", False),
    Alternative("substance.henry", 0.0, "0", True),
    Alternative("applications.interception", 0.5, "50 %", False),
    Alternative("applications.days_after_emergence", -14, "-14", None),
    Alternative("applications.days_after_emergence", 45, "45", None),
    Alternative("scenario.crop", "maize", "maize", None),
    Alternative("metabolites.formation_fraction", 0.3, "0.3", False),
    Alternative("metabolites.half_life", 100.0, "100 d", False),
    Alternative("metabolites.freundlich_exponent", 0.9, "0.9", False),
)
"""The ranges are those usual in arable soils and in registration dossiers."""

Outcome = Sequence[tuple[Verdict, float]]
"""The verdict and the concentration (µg/L) of the parent and of each metabolite."""


def warn_of_deciding_defaults(
    study: Study,
    names: Sequence[str],
    verdicts: Sequence[Verdict],
    outcome_of: Callable[[Study], Outcome],
    notes: Notes,
) -> None:
    """Put first a warning that names each assumed key for which another value turns a verdict."""

    def attempt(variant: Study) -> Outcome:
        try:
            with tracking.recording(counts=False):
                return outcome_of(variant)
        except (InputError, ComputationError):  # the value does not go with the rest of the study
            return ()

    worth_trying = [
        (other, variant)
        for other, variant in _variants(study, notes)
        if other.raises is None or list(verdicts) != ["above" if other.raises else "below"]
    ]
    pool = ThreadPoolExecutor(min(worker_count(None), _MOST_THREADS))
    try:
        jobs = [pool.submit(copy_context().run, attempt, variant) for _, variant in worth_trying]
        outcomes = [job.result() for job in jobs]
    finally:
        pool.shutdown(cancel_futures=True)
    turning: dict[str, str] = {}
    for (other, _), found in zip(worth_trying, outcomes, strict=True):
        for index, (verdict, level) in enumerate(found):
            if verdict != verdicts[index]:
                whose = f" for {names[index]}" if index else ""
                change = f"with {other.typed} it is {verdict}{whose}, at {level:.2g} µg/L"
                turning.setdefault(other.key, f"{other.key} ({change})")
    if turning:
        message = f"The verdict hangs on what was assumed. Give {'; '.join(turning.values())}."
        notes.warnings.insert(0, message)


def _variants(study: Study, notes: Notes) -> Iterator[tuple[Alternative, Study]]:
    """The study with each alternative in every place where its key was assumed."""
    for other in ALTERNATIVES:
        table, *path = other.key.split(".")
        places: list[Key] = []
        if table in ("applications", "metabolites"):
            count = len(dict(study)[table])
            keys: dict[Key, str] = {
                (table, i, *path): f"{table}[{i + 1}].{path[0]}" for i in range(count)
            }
            places = [place for place, key in keys.items() if _is_default(key, notes)]
        elif any(unnumbered(key) == other.key and _is_default(key, notes) for key in notes.assumed):
            places = [(table, *path)]
        # Another isotherm is another reading of a column test, and would need the grid solver.
        rereads = other.key == "substance.freundlich_exponent" and study.column is not None
        if places and not rereads:
            yield other, replaced(study, dict.fromkeys(places, other.value))


def _is_default(key: str, notes: Notes) -> bool:
    """Whether a key took a stand-in, and not a value from the weather, a fit or the literature."""
    if key not in notes.assumed:
        return False
    value, source = notes.assumed[key]
    if key.endswith(".henry"):
        return value != "0"
    if key.endswith(".half_life"):
        return value == "stable"
    return source not in ("the mean of the weather", "fitted to the sections")
