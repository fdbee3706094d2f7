"""From a study to the map's files and its result."""

import dataclasses
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lixivia import progress
from lixivia._version import __version__
from lixivia.domain import tracking
from lixivia.domain.map import Map
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import replaced, required
from lixivia.errors import InputError
from lixivia.formats.maps.store import Store, fingerprint
from lixivia.formats.output import OutputFolder
from lixivia.model.chain import compounds, with_descendants
from lixivia.model.loading import RANKS_ONLY, UNCORRECTED_DECAY, is_incorporated
from lixivia.model.method import leaching_method
from lixivia.model.target import concentration_limit, target_depth
from lixivia.tasks.column import ColumnResult
from lixivia.tasks.lab import both_phases_warning, in_fast_phase, lab_tests
from lixivia.tasks.map import layout as layouts
from lixivia.tasks.map import outputs, tally, units
from lixivia.tasks.map.attributes import read_attributes
from lixivia.tasks.map.blocks import BlockEvaluation, CellModel, Part
from lixivia.tasks.map.cell_filter import CellFilter
from lixivia.tasks.map.exceedance import drawn_studies
from lixivia.tasks.map.inputs import texture_inputs, with_gaps
from lixivia.tasks.map.layout import FeatureLayout, GridLayout, Layout, layout_of
from lixivia.tasks.map.phases import BothPhases
from lixivia.tasks.map.result import MapResult
from lixivia.tasks.map.scheduling import Work, WorkRunner, connected, thread_count
from lixivia.tasks.map.steady import DRAWS, SteadyModel
from lixivia.tasks.result import accounted, provenance
from lixivia.tasks.uncertainty import STEADY_TABLES, uncertain_study

# A map has no use for these, and they would multiply the time of each unit.
_SKIPPED: dict[Any, bool] = {
    ("uncertainty", "sensitivity"): False,
    ("simulate", "largest_dose"): False,
}


@dataclasses.dataclass(frozen=True)
class _ChosenModel:
    """A model, with what the result says of it. ``linearized`` is by compound."""

    model: CellModel
    draws: int
    linearized: tuple[bool, ...]
    column: ColumnResult | None = None
    simulated_units: int | None = None

    def quantities(self, layout: Layout) -> tuple[tuple[str, ...], ...]:
        """Those to be mapped. A grid gets a verdict only where its other maps do not tell it."""
        own, listed = ["concentration"], isinstance(layout, FeatureLayout)
        if self.draws:
            own.append("exceedance_probability")
        biphasic = isinstance(self.model, BothPhases)
        if listed or self.simulated_units or any(self.linearized) or biphasic:
            own.append("verdict")
        if self.simulated_units:
            own += (
                ["building_up", "long_term_concentration"]
                if listed
                else ["long_term_concentration"]
            )
        return (("leached", *own), *(tuple(own) for _ in self.linearized[1:]))


@accounted
def map(
    study: Study,
    out: OutputFolder | Path | None,
    scheduler: str | None,
    workers: int | None,
    also_write: Callable[[MapResult, Path], None] | None = None,
    warnings: Sequence[str] = (),
    force: bool = False,
) -> MapResult:
    """See `task.map`. ``also_write`` adds files to a folder, which appear together with the maps.

    ``warnings`` are the caller's own, and come first in the result.
    """
    if isinstance(out, Path):
        out = outputs.map_folder(out, study.files(), force)
    table = required(study.map, "[map.layers]", 'soil.organic_carbon = "carbon.tif"')
    notes, threads = Notes(warnings=list(warnings)), thread_count(workers)
    lab = lab_tests(study, notes)
    given, study = study, lab.study
    inputs, limit = _fingerprint(study), concentration_limit(study, notes)
    layout, cell_filter = prepare(study, table, notes)
    if out:
        out.check(outputs.expected_files(layout, out))
    with connected(scheduler) as client, tracking.recording() as ledger:
        store = Store(out.path, inputs) if out else None
        if store and store.outdated:
            progress.report("The inputs have changed since the interrupted run; starting anew")
        try:
            run = WorkRunner(threads, client, store)
            choose = _steady_model if cell_filter.steady else _simulated_model
            chosen = choose(cell_filter, layout, limit, run, notes)
            if lab.fast_half_life and study.metabolites:
                notes.warn(both_phases_warning(lab.fast_half_life))
                early = in_fast_phase(cell_filter.study, lab.fast_half_life)
                again = dataclasses.replace(cell_filter, study=early), layout, limit
                fast = choose(*again, dataclasses.replace(run, prefix="fast-"), Notes())
                chosen = dataclasses.replace(chosen, model=BothPhases(chosen.model, fast.model))
            evaluation = BlockEvaluation(
                cell_filter, chosen.model, chosen.quantities(layout), limit, bool(out)
            )
            in_memory = isinstance(layout, FeatureLayout)
            work = Work("block", "Mapping", len(layout), evaluation, layout.block, in_memory)
            with threadpool_limits(1, "blas"):  # on the draws' small matrices more would only spin
                parts = run(work)
            if _fingerprint(study) != inputs:
                raise InputError("an input file changed during the run; run again")
        finally:
            if store:
                store.discard_if_empty()
        try:
            fields = _summary(parts, chosen, cell_filter, layout, limit, notes)
        except InputError:
            if store:
                store.discard()
            raise
    tally.warn_of_idle_layers(cell_filter, ledger.read, notes)

    if isinstance(layout, FeatureLayout):
        arrays = {name: np.concatenate([own[name] for _, own in parts]) for name in parts[0][1]}
        columns = outputs.in_words(arrays, cell_filter.causes)
        ids = (
            layout.sheet.texts[table.features.id] if table.features and table.features.id else None
        )
        fields["features"] = outputs.listed_features(layout, columns, ids, len(study.metabolites))
        fields["preview"] = outputs.feature_preview(layout, arrays, limit)
    result = MapResult(
        model=table.model or "screen",
        limit=limit,
        depth=_depth(study, table, notes),
        files=outputs.file_names(layout, evaluation.names) if out else (),
        **fields,
        **provenance(given, notes, study),
    )
    if out and store:
        with out.staging() as stage:
            (stage / "result.json").write_text(
                json.dumps(result.to_dict(), allow_nan=False), "ascii"
            )
            if isinstance(layout, GridLayout):
                causes = {each.code: each.cause for each in result.nodata}
                outputs.write_rasters(layout, evaluation.names, causes, store, stage, threads)
            else:
                outputs.write_features(layout, columns, ids, stage)
            if also_write:
                also_write(result, stage)
        store.discard()
    return result


run_map = map  # the ledger knows a command by the name under which it was defined


def prepare(study: Study, table: Map, notes: Notes) -> tuple[Layout, CellFilter]:
    """Where the map has results, and what decides which cells have one."""
    depth, attributes, steady = _depth(study, table, notes), None, table.model != "simulate"
    if table.horizons and (depth is None or any(k.endswith(".thickness") for k in table.layers)):
        raise InputError("with map.horizons, neither screen.depth nor a thickness can be a layer")
    if steady and "weather" in table.layers:
        raise InputError('map.layers.weather needs model = "simulate" in [map]')
    if table.features:
        attributes = read_attributes(table, table.features, study.soil, depth or np.inf, notes)
    layout = layout_of(table, attributes, notes)
    if texture_inputs(layout.inputs):
        notes.read("The texture is the USDA class of the clay and the sand.")
    slots = attributes.slots if attributes else ()
    template = with_gaps(replaced(study, _SKIPPED), layout.inputs, slots, notes)
    if steady:
        notes.warn(RANKS_ONLY)
    if steady and not study.flow.given("temperature") and "flow.temperature" not in table.layers:
        notes.warn(UNCORRECTED_DECAY)
    if steady and (daily := study.given("weather", "crop", "rotation", "scenario")):
        names = " and ".join(f"[{name}]" for name in daily)
        notes.warn_of_unused(
            daily, f'The map is for steady flow. To use {names}, set model = "simulate".'
        )
    return layout, CellFilter(template, layout.inputs, slots, steady)


def _depth(study: Study, table: Map, notes: Notes) -> float | None:
    """The depth (m) at which leaching is counted; None where a layer supplies it."""
    if "screen.depth" in table.layers:
        return None
    return float(target_depth(study, table.model or "screen", notes))


def _fingerprint(study: Study) -> str:
    blocks = layouts.BLOCK_SIDE, layouts.FEATURES_IN_A_BLOCK, layouts.PREVIEW_SIDE
    saved = [field.name for field in dataclasses.fields(tally.Tally)]
    with tracking.recording(counts=False):
        return fingerprint([__version__, blocks, saved, study.to_dict()], study.files())


def _steady_model(
    cell_filter: CellFilter, layout: Layout, limit: float, run: WorkRunner, notes: Notes
) -> _ChosenModel:
    """The closed forms, or the grid solver where ``assess`` takes it and the units are few."""
    study, draws, seed = cell_filter.study, 0, 0
    uncertain = uncertain_study(study, (*STEADY_TABLES, "map"), notes)
    if uncertain.dimensions:
        draws = notes.default(study.uncertainty.draws, "uncertainty.draws", DRAWS)
        seed = notes.default(study.uncertainty.seed, "uncertainty.seed", 0)
    linearized = (False,) * (1 + len(study.metabolites))
    if leaching_method(study, uncertain.estimated) == "numeric":
        most = units.MAX_SOLUTIONS // (len(uncertain.cases) * (1 + draws))
        if (found := units.distinct_units(cell_filter, layout, run, most)) is not None:
            solve = partial(units.solve_unit, uncertain, cell_filter.slots, limit)
            model = units.unit_model(found, solve, cell_filter, run, notes)
            return _ChosenModel(model, draws, linearized, uncertain.column)
        # The first case has the fastest decay. An isotherm bears on all that forms later, too.
        chain = compounds(uncertain.cases[0], Notes.silent())
        buried = is_incorporated(study)  # the closed forms put every dose on the surface
        linearized = with_descendants(study, [buried or x.leaching_depends_on_dose for x in chain])
        notes.warn(
            f"The map has more than {most:,} distinct units, too many to solve on a grid, so the "
            "closed forms are used whatever solver.method says. Round its layers, as in "
            "step = 0.25, or take fewer draws."
        )
    drawn = drawn_studies(uncertain, draws, seed, notes)
    closed = SteadyModel(uncertain.cases, drawn, draws, cell_filter.slots, limit, linearized)
    return _ChosenModel(closed, draws, linearized, uncertain.column)


def _simulated_model(
    cell_filter: CellFilter, layout: Layout, limit: float, run: WorkRunner, notes: Notes
) -> _ChosenModel:
    units.check_simulation(cell_filter)
    found = units.distinct_units(cell_filter, layout, run, units.MAX_UNITS)
    if found is None:
        raise InputError(
            f"the map has more than {units.MAX_UNITS:,} distinct units of soil and weather to "
            "simulate. Round its layers, as in step = 0.25, or leave out model."
        )
    model = units.unit_model(
        found, partial(units.simulate_unit, cell_filter), cell_filter, run, notes
    )
    linearized = (False,) * (1 + len(cell_filter.study.metabolites))
    return _ChosenModel(model, model.draws, linearized, simulated_units=len(found))


def _summary(
    parts: list[Part],
    chosen: _ChosenModel,
    cell_filter: CellFilter,
    layout: Layout,
    limit: float,
    notes: Notes,
) -> dict[str, Any]:
    """The fields of the result that follow from the tallies of the blocks."""
    tallies = [tally.Tally.restored(record) for record, _ in parts]
    whole, kind = tally.Tally([tally.CompoundTally() for _ in chosen.linearized]), layout.kind
    for each in tallies:
        whole.add(each)
        tally.take_in(each.ledger)
    tally.require_a_result(whole, kind)
    tally.remark(whole, cell_filter, kind, notes)
    seed = (cell_filter.study.uncertainty.seed or 0) if chosen.draws else 0
    parent, *metabolites = (
        tally.compound_fields(whole, index, kind, limit, chosen.draws, seed)
        | {"substance": compound.name, "linearized": chosen.linearized[index]}
        for index, compound in enumerate(compounds(cell_filter.study, notes))
    )
    fields = parent | tally.coverage_fields(whole, cell_filter, kind) | {"metabolites": metabolites}
    fields |= {"kind": kind, "column": chosen.column, "simulated_units": chosen.simulated_units}
    if isinstance(layout, GridLayout):
        preview = outputs.grid_preview(layout, tallies)
        return fields | {"crs": layout.grid.crs.name, "preview": preview, "features": ()}
    return fields | {"crs": None if layout.sheet.frame is None else layout.sheet.frame.crs.name}
