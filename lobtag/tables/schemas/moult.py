"""A holding trial of tag loss by moult stage, and field releases made before and after the moult."""

from ..columns import spellings
from ..schema import Column, Rule, Schema

_TIMING = Column(
    "timing",
    "code",
    required=True,
    words=spellings(
        before="pre, premoult, pre-moult, premolt, before moult, before molt",
        after="post, postmoult, post-moult, postmolt, after moult, after molt",
    ),
)
_LOSSES = ["died", "shed", "died_at_moult", "shed_at_moult"]
_SEASONS = [f"season_{number}" for number in range(1, 7)]

SCHEMAS = (
    Schema(
        "moult_trial",
        (
            Column("stage", "label", required=True, aliases=("moult stage", "molt stage")),
            _TIMING,
            Column("held", "count", required=True, aliases=("n", "number held")),
            Column("died", "count", required=True),
            Column("shed", "count", required=True),
            Column("died_at_moult", "count", aliases=("died at molt",), default=0),
            Column("shed_at_moult", "count", aliases=("shed at molt",), default=0),
            Column("date", "date"),
        ),
        rules=(
            Rule(lambda table: table["held"] == 0, "no animal was held"),
            Rule(
                lambda table: table[_LOSSES].sum(axis=1) > table["held"],
                "there are more losses than animals held; count each animal once, under its first loss",
            ),
            Rule(
                lambda table: table.groupby("stage")["timing"].transform("nunique") > 1,
                "this stage is given both timings; give the two a name each",
            ),
        ),
        dated_by="date",
    ),
    Schema(
        "moult_deaths",
        (
            Column("stage", "label", required=True, aliases=("moult stage", "molt stage")),
            Column("finding", "label", required=True),
            Column("deaths", "count", required=True),
            Column("at_moult", "flag"),
            Column("from_tagging", "flag"),
            Column("date", "date"),
        ),
        dated_by="date",
    ),
    Schema(
        "moult_field",
        (
            Column("year", "label", required=True, aliases=("release year",)),
            _TIMING,
            Column("released", "count", required=True, aliases=("n", "tagged", "number released")),
            *(Column(name, "count", required=name == "season_1") for name in _SEASONS),
            Column("stage", "label", aliases=("moult stage", "molt stage")),
            Column("date", "date"),
        ),
        rules=(
            Rule(lambda table: table["released"] == 0, "no animal was released"),
            Rule(
                lambda table: table[_SEASONS].sum(axis=1) > table["released"],
                "there are more recaptures than releases; count only each animal's first recapture",
            ),
            Rule(
                lambda table: table.duplicated(["year", "timing"]),
                "this year and timing are given twice; add the rows together",
            ),
            Rule(
                lambda table: (table[_SEASONS].isna().cummax(axis=1) & table[_SEASONS].notna()).any(axis=1),
                "a season is blank but a later one is not; write 0 where nothing was recaptured",
            ),
        ),
        dated_by="date",
    ),
)
