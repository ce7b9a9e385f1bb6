"""A notebook's link to its study, its upstream analyses and its report.

Under the pipeline a `Page` files what it shows and records. In JupyterLab it only displays.
"""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import display

from .errors import InputError
from .models.inputs import NO_EFFECT, TagInputs, Uncertain
from .models.stock.stated import Concern
from .pipeline.handover import HANDED_TABLES, Handover, Outputs
from .pipeline.report import PREVIOUS, read_part
from .pipeline.signature import NONE_WORD
from .pipeline.study import Study, open_study
from .present import Figure, Table, Text, caution, common, heading, paragraphs, text
from .present.labels import quantity_label
from .results import RESULT_COLUMNS, USAGE_COLUMNS, Check, Estimate, checks_frame, results_frame

if TYPE_CHECKING:
    from .tables import Dataset

__all__ = ["Page"]

Item = Text | Table | Figure
Setting = float | dict[str, float] | str
_PARAMETERS = {"reporting_rate": "reporting"}  # where a quantity's parameter has another name


class Page:
    """One analysis's page. Make it in the first code cell: it holds the place where `answer` will appear."""

    study: Study

    def __init__(self, analysis: str) -> None:
        self.analysis = analysis
        self._handover = Handover.from_environment()
        self._outputs = Outputs(self._handover.output if self._handover else None, analysis)
        self._results = results_frame([])
        self._checks: dict[str, pd.DataFrame] = {}
        self._concerns: dict[str, list[dict[str, Any]]] = {}
        self._unshown: set[str] = set()
        self._usage: dict[str, pd.DataFrame] = {}
        self._origin = display(Text(""), display_id=True)
        self._answer = display(Text("*The answer appears here once every cell has run.*"), display_id=True)
        self._doubts = display(Text(""), display_id=True)

    @property
    def jobs(self) -> int:
        """How many workers replicates may use."""
        return self._handover.jobs if self._handover else os.cpu_count() or 1

    @property
    def scheduler(self) -> str | None:
        """The address of the Dask scheduler given to `lobtag run`, if any."""
        return self._handover.scheduler if self._handover else None

    def open(self, study: str | Path) -> "Dataset":
        """Open a study folder, or an example by name, and return its tables."""
        self.study = open_study(study)
        if self._handover:
            self._outputs.watch(self.study.data)
        if self.study.origin == "simulated":
            _update(self._origin, Text("**Simulated data.** Nothing on this page describes a real fishery.", "origin"))
        return self.study.data

    def show(self, *items: Item | Iterable[Item | None] | None) -> None:
        """Display sentences, tables and figures, or lists of them, and file their data. `None` shows nothing."""
        for item in items:
            if isinstance(item, str):
                raise TypeError("Wrap words in lobtag.present.text(), which keeps users' text from being markup.")
            if isinstance(item, Table):
                self.save(item.frame if item.data is None else item.data, item.name)
                display(item)
            elif isinstance(item, Figure):
                self.save(item.data, f"figure_{item.name}")
                self._outputs.figure(item.svg, item.name)
                display(item)
                # The export takes the caption from the figure; JupyterLab needs it as an output.
                display(Text(text("*{caption}*", caption=item.caption.strip()).markdown, "caption"))
            elif isinstance(item, Text):
                if item:
                    display(item)
            elif item is not None:
                self.show(*item)

    def save(self, frame: pd.DataFrame, name: str) -> None:
        """File a table as `tables/<analysis>_<name>.csv` without showing it."""
        self._outputs.table(frame, name)

    def account(self, linked: Any, name: str = "rows") -> None:
        """Show rows read, used and set aside, from anything with `.usage` and `.set_aside` frames."""
        self._usage[name] = linked.usage.reindex(columns=USAGE_COLUMNS, fill_value=0)
        self.save(linked.set_aside, f"{name}_set_aside")
        self._outputs.handover("usage", self._all_usage())
        self.show(common.usage_table(self._usage[name], name))

    def checks(
        self,
        checks: pd.DataFrame | Iterable[Check],
        name: str = "checks",
        caption: str = "Checks on this analysis.",
        *,
        shown: bool = True,
    ) -> None:
        """Show checks. Those that do not pass are repeated under the answer and in the summary.

        One that the answer already states is recorded without being `shown`.
        """
        if not isinstance(checks, pd.DataFrame):
            checks = list(checks)
            self._concerns[name] = [vars(check) for check in checks if isinstance(check, Concern)]
            if concerns := [row for rows in self._concerns.values() for row in rows]:
                self.save(pd.DataFrame(concerns), "concerns")
        self._unshown = self._unshown - {name} if shown else self._unshown | {name}
        frame = checks if isinstance(checks, pd.DataFrame) else checks_frame(checks)
        self._checks[name] = frame
        self._outputs.handover("checks", self._all_checks())
        if len(frame) and shown:
            self.show(common.check_table(frame, name, caption))

    def record(self, *estimates: pd.DataFrame | Iterable[Estimate]) -> None:
        """Add rows to results.csv. Recording a row again, as rerunning a cell does, replaces it."""
        frames = [rows if isinstance(rows, pd.DataFrame) else results_frame(rows) for rows in estimates]
        new = pd.concat([results_frame([]), *(frame[RESULT_COLUMNS] for frame in frames)], ignore_index=True)
        new = new.astype(results_frame([]).dtypes.to_dict())
        key = ["model", "quantity", "group", "method"]
        replaced = pd.MultiIndex.from_frame(self._results[key]).isin(pd.MultiIndex.from_frame(new[key]))
        results = pd.concat([self._results[~replaced], new], ignore_index=True)
        twice = results[results["selected"]].duplicated(["quantity", "group"])
        if self._handover and twice.any():
            row = results.loc[twice.idxmax()]
            raise ValueError(f"Two rows are selected for {row['quantity']}, group '{row['group']}'.")
        self._results = results.drop(results.index[twice.reindex(results.index, fill_value=False)])
        self._outputs.handover("results", self._results)

    def answer(self, *parts: Text | None) -> None:
        """Fill the box at the top of the page. Call it last, so that it carries the page's doubts."""
        tables = (self.study.data.read(name) for name in sorted(self.study.data.accessed))
        leaks = [Check("Nothing later than the cut-off", "unknown", "", "fail", t.uncut) for t in tables if t.uncut]
        self.checks(leaks, "cut_off", "Tables that could not be cut at the report's date.")
        answer = paragraphs(*parts)
        _update(self._answer, Text(answer.markdown, "answer"))
        _update(
            self._doubts, Text(common.doubts(self._all_checks(self._unshown), self._all_usage()).markdown, "doubts")
        )

    def against_truth(self) -> None:
        """Show the recorded estimates beside the study's `truth` table, if it has one."""
        if self.study.data.has("truth"):
            self._section("Estimate against truth", common.against_truth(self._results, self.study.data.table("truth")))

    def against_published(self) -> None:
        """Show the recorded estimates beside the study's `published` table, if it has one."""
        if self.study.data.has("published"):
            published = self.study.data.table("published")
            items = common.against_published(self._results, published[published["analysis"] == self.analysis])
            self._section("Published against recomputed", items)

    def upstream(self, analysis: str, part: str = "results") -> pd.DataFrame:
        """Return another analysis's `results`, `checks` or `usage`. In JupyterLab this runs it if need be."""
        handover = self._handover or Handover.by_running(self.study, [analysis])
        return handover.read(analysis, part)

    def all_upstream(self, part: str = "results") -> pd.DataFrame:
        """Return the `results`, `checks` or `usage` of every analysis that a summary draws on.

        A `part` of `fishery` gives how each stock model understood it, and `concerns` the checks that bear on it.
        """
        others = [name for name in self.study.sections if name != self.analysis]
        handover = self._handover or (Handover.by_running(self.study, others) if others else Handover())
        names = [name for name in handover.upstream if name != self.analysis]
        if part in HANDED_TABLES:
            tables = [
                table.assign(analysis=name) for name in names if (table := handover.table(name, part)) is not None
            ]
            return pd.concat(tables or [pd.DataFrame(columns=["analysis"])], ignore_index=True)
        return pd.concat([read_part(None, part), *(handover.read(name, part) for name in names)], ignore_index=True)

    def previous_results(self) -> pd.DataFrame | None:
        """Return the selected rows of the study's previous report, with its name in `report`, if there is one."""
        path = self._handover.previous if self._handover else self.study.folder / PREVIOUS
        return read_part(Path(path), "results") if path and Path(path).is_file() else None

    def stated(self, parameter: str) -> bool:
        """Say whether study.toml gives this analysis a value for a parameter."""
        given = self.study.common | self.study.sections.get(self.analysis, {})
        return given.get(parameter, NONE_WORD) != NONE_WORD

    def value(self, setting: Setting, quantity: str, default: float | None = None) -> Uncertain:
        """Resolve a number, an `{estimate, se}` table, or the name of the analysis that selects `quantity`.

        A number that is only the parameter's `default`, and not stated by the study, is marked as assumed.
        """
        if isinstance(setting, dict):
            return Uncertain(float(setting["estimate"]), float(setting.get("se", 0.0)))
        if not isinstance(setting, str):
            return Uncertain(
                float(setting), assumed=setting == default and not self.stated(_PARAMETERS.get(quantity, quantity))
            )
        row = self._selected(setting, quantity)
        if row is None or pd.isna(row["estimate"]):
            reason = f" ({row['method']})" if row is not None and row["method"] else ""
            raise InputError(
                f"study.toml: [{self.analysis}] takes its {quantity_label(quantity).lower()} from '{setting}', which "
                f"did not estimate it{reason}. Give a number, or {{ estimate = ..., se = ... }}, instead."
            )
        return Uncertain(float(row["estimate"]), _standard_error(row), setting)

    def tag_inputs(
        self,
        initial_retention: Setting = 1.0,
        shedding_rate: Setting = 0.0,
        tag_mortality: Setting = 0.0,
        reporting: Setting = 1.0,
        tag_mortality_includes_loss: bool | None = None,
    ) -> TagInputs:
        """Resolve the four tag inputs. By default, tagging mortality from `tim` includes immediate tag loss."""
        covariance = None
        if isinstance(initial_retention, str) and initial_retention == shedding_rate:
            covariance = self._selected(initial_retention, "retention_shedding_covariance")
        if tag_mortality_includes_loss is None:
            tag_mortality_includes_loss = tag_mortality == "tim"
        inputs = TagInputs.of(
            self._possible(initial_retention, "initial_retention", 1),
            self._possible(shedding_rate, "shedding_rate", float("inf")),
            self._possible(tag_mortality, "tag_mortality", 1),
            self._possible(reporting, "reporting_rate", 1),
            retention_shedding_covariance=0.0 if covariance is None else float(covariance.fillna(0)["estimate"]),
            mortality_includes_loss=tag_mortality_includes_loss,
        )
        if "input_used" not in set(self._results["quantity"]):  # a later call is an exercise
            self.record(inputs.estimates())
        return inputs

    def _possible(self, setting: Setting, quantity: str, most: float) -> Uncertain:
        """Resolve an input, bringing an estimate that sampling error put out of range back to the bound."""
        value = self.value(setting, quantity, NO_EFFECT[_PARAMETERS.get(quantity, quantity)])
        bounded = min(max(value.estimate, 0.0), most)
        if bounded != value.estimate:
            words = {"name": quantity_label(quantity), "value": f"{value.estimate:.3g}", "bound": f"{bounded:g}"}
            self.show(caution("{name} was estimated at {value}, which is impossible, so {bound} is used.", **words))
        if bounded == {"initial_retention": 0, "reporting_rate": 0, "tag_mortality": 1}.get(quantity):
            raise InputError(
                f"study.toml: with {quantity_label(quantity).lower()} of {bounded:g}, no tag could ever come back. "
                f"Give [{self.analysis}] a value between 0 and 1."
            )
        return replace(value, estimate=bounded)

    def _selected(self, analysis: str, quantity: str) -> "pd.Series | None":
        rows = self.upstream(analysis)
        rows = rows[rows["selected"] & (rows["quantity"] == quantity) & (rows["group"] == "")]
        return rows.iloc[0] if len(rows) else None

    def _section(self, title: str, items: list[Table | Text]) -> None:
        if items:
            self.show(heading(title, 3), items)

    def _all_checks(self, but: Collection[str] = ()) -> pd.DataFrame:
        return pd.concat(
            [frame for name, frame in self._checks.items() if len(frame) and name not in but] or [checks_frame([])],
            ignore_index=True,
        )

    def _all_usage(self) -> pd.DataFrame:
        return pd.concat(list(self._usage.values()) or [pd.DataFrame(columns=USAGE_COLUMNS)], ignore_index=True)


def _standard_error(row: pd.Series) -> float:
    """Return a row's standard error or, for an estimate on a bound, the one that its interval implies."""
    from scipy.special import ndtri

    if row["se"] > 0:
        return float(row["se"])
    reach = max(row["upper"] - row["estimate"], row["estimate"] - row["lower"])
    return float(reach / ndtri((1 + row["level"]) / 2)) if 0 < reach < float("inf") else 0.0


def _update(place: Any, content: Text) -> None:
    if place is not None:  # outside a kernel there is no display to update
        place.update(content)
