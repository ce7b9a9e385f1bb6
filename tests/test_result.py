"""Every analysis's result shows itself briefly, and with its failed checks."""

import grimp
import pytest
from ordinary import fit_brownie, study

from lobtag import open_study
from lobtag.models import audit, design, growth, ibm, moult, release, reporting, shedding, summary, tim, two_size
from lobtag.models.result import Result
from lobtag.results import Check, Estimate, checks_frame, results_frame


@pytest.mark.parametrize(
    "kind",
    [
        audit.Audit, tim.TimFit, shedding.Shedding, moult.Trial, moult.Field, moult.Adjusted, reporting.Reporting,
        release.Outcome, two_size.Assessment, growth.GrowthFit, ibm.IbmFit, summary.Assessment, design.Design,
    ],
)  # fmt: skip
def test_each_analysis_returns_a_result(kind):
    assert issubclass(kind, Result) and kind.__repr__ is Result.__repr__ and kind.title


def test_a_result_prints_a_few_lines():
    counts = open_study("kordjazi_2018").data.table("tim_counts")
    for result in (fit_brownie(study(scale=0.2)[1]), tim.fit(tim.triplets_from_counts(counts))):
        first = result.estimates().query("selected and group == '' and se > 0").iloc[0]
        assert f"{first['quantity']}: {first['estimate']:.3g} (" in repr(result)
        assert len(repr(result).splitlines()) <= 9 and len(repr(result)) < 700


def test_a_failed_check_is_shown_as_text():
    rows = results_frame([Estimate("harvest_rate", 0.3, 0.01, 0.28, 0.32, group="year=2020", selected=True)])
    checks = checks_frame([Check("Fit <b>", 9, 1, "fail", "Mend area <i>.")])
    result = summary.assess(rows.assign(analysis="mine"), checks.assign(analysis="mine"))
    assert result.lead == "mine" and result.checks()[0].verdict == result.checks["verdict"][0] == "fail"
    assert "FAILED: Fit <b>" in repr(result)
    assert "FAILED: Fit &lt;b&gt;" in result._repr_html_() and "Mend area &lt;i&gt;." in result._repr_html_()


@pytest.mark.parametrize("package", ["inference", "models.ibm", "models.brownie", "models.two_size", "models.stock"])
def test_no_module_imports_itself_by_way_of_others(package):
    graph = grimp.build_graph("lobtag", cache_dir=None)
    assert graph.nominate_cycle_breakers(f"lobtag.{package}") == set()
