import pytest
from own_notebooks import write_notebook

from lobtag import InputError
from lobtag.pipeline.overrides import parse_overrides
from lobtag.pipeline.plan import make_plan
from lobtag.pipeline.study import read_study

PARAMETERS = """
count: Count = 1
flag: bool = False
area: str = "all"
areas: list[str] = []
sizes: list[float] = []
cutoff: IsoDate | None = None
step: Literal["month", "year"] = "year"
season_start: MonthDay = "01-01"
reporting: ShareInput = 1
"""


def plan(folder, toml="", *options, head="", only=()):
    write_notebook(folder / "mine.ipynb", parameters=PARAMETERS)
    (folder / "study.toml").write_text(f'{head}\n[mine]\nnotebook = "mine.ipynb"\n{toml}', encoding="utf-8")
    return make_plan(read_study(folder), only, parse_overrides(options))


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("count=20", 20),
        ("flag=True", True),
        ("area=1", "1"),
        ("area=north, deep", "north, deep"),
        ('areas=["S(t)f(t)", "a,b"]', ["S(t)f(t)", "a,b"]),
        ("areas=[1, 2]", ["1", "2"]),
        ("areas=F(t)M(.)", ["F(t)M(.)"]),
        ("sizes=70,76.5", [70, 76.5]),
        ("cutoff=2019-07-01", "2019-07-01"),
        ("cutoff=none", None),
        ("season_start=11-15", "11-15"),
        ("reporting={estimate = 0.5, se = 0.1}", {"estimate": 0.5, "se": 0.1}),
    ],
)
def test_command_line_values_take_the_parameters_type(tmp_path, option, value):
    assert plan(tmp_path, "", f"mine.{option}").analyses["mine"].given[option.partition("=")[0]] == value


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("cuont = 2", "Did you mean 'count'"),
        ("[brwnie]", "Did you mean 'brownie'"),
        ("[common]\nseason_strat = '01-01'", "Did you mean 'season_start'"),
        ("[data]\nrelease = 'a.csv'", "Did you mean 'releases'"),
        ("count = 0", "whole number from 1"),
        ("count = 2.5", "whole number from 1"),
        ("count = true", "whole number from 1"),
        ("count = '2'", "whole number from 1"),
        ("step = 'week'", 'one of "month", "year"'),
        ("season_start = '13-01'", "month and day"),
        ("reporting = 48", "cannot exceed 1"),
        ("reporting = nan", "reporting"),
        ("reporting = { estimate = 0.5, sd = 0.1 }", "estimate = 0.9, se"),
        ("reporting = 'reportin'", "Did you mean 'reporting'"),
        ("reporting = 'mine'", "wait for each other"),
        ("count = \n", "line 4"),
    ],
)
def test_a_bad_setting_is_refused_with_a_remedy(tmp_path, toml, message):
    with pytest.raises(InputError, match=message):
        plan(tmp_path, toml)


@pytest.mark.parametrize(
    ("head", "message"),
    [("format = 2", "upgrade"), ("titel = 'x'", "Did you mean 'title'"), ("origin = 'simulted'", "'simulated'")],
)
def test_a_bad_heading_is_refused(tmp_path, head, message):
    with pytest.raises(InputError, match=message):
        plan(tmp_path, head=head)


def test_a_section_beats_common_and_the_command_line_beats_both(tmp_path):
    toml = "count = 2\n[common]\ncount = 3\narea = 'B'\nflag = true"
    given = plan(tmp_path, toml, "mine.flag=false", head="\ufeff").analyses["mine"].given
    assert given == {"count": 2, "area": "B", "flag": False}


def test_only_also_runs_what_the_analysis_needs(tmp_path):
    made = plan(tmp_path, "reporting = 'reporting'\n[tim]\n[summary]", only=["mine"])
    assert list(made.analyses) == ["reporting", "mine"]


def test_the_summary_opens_the_report_and_waits_for_the_rest(tmp_path):
    made = plan(tmp_path, "[tim]\n[summary]", only=["summary"])
    assert list(made.analyses) == ["summary", "tim", "mine"]
    assert made.analyses["summary"].needs == ["mine", "tim"]
