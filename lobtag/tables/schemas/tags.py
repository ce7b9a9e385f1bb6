"""Releases, recaptures and planted tags: one row an event."""

from ..columns import AREA, SEX, SOURCE, spellings
from ..schema import Column, Schema

_TAG_HEADINGS = (
    "tag no", "tag number", "tag num", "tag nr", "tag id", "tag code", "tag1", "tag no 1", "tag id 1", "first tag",
)  # fmt: skip
_LENGTH_HEADINGS = ("cl", "carapace length", "carapace", "length", "size", "len")

_EVENT = (
    Column("tag", "tag", required=True, aliases=_TAG_HEADINGS),
    Column("date", "date", required=True, aliases=("date time",)),
    SEX,
    Column("length_mm", "number", aliases=_LENGTH_HEADINGS, limits=(5, 300), unit="mm"),
    AREA,
    Column("lat", "latitude", aliases=("latitude", "lat dd", "decimal latitude"), limits=(-90, 90)),
    Column("lon", "longitude", aliases=("longitude", "long", "lng", "lon dd", "decimal longitude"), limits=(-180, 360)),
    Column("depth_m", "number", aliases=("depth", "water depth"), limits=(0, 4000), unit="m"),
    Column("tag2", "tag", aliases=("second tag", "tag no 2", "tag 2 no", "tag number 2", "tag id 2")),
)
_FATE = spellings(
    kept="k, keep, retain, retained, landed, harvested",
    released="release, put back, discard, returned, thrown back, discarded, re-released",
)

SCHEMAS = (
    Schema(
        "releases",
        (
            *_EVENT,
            Column("second_mark", "flag", aliases=("marked", "pleopod mark", "pleopod clip"), words={"pleopod": True}),
            Column("reward", "number", words={"none": 0, "no": 0, "yes": 1}, limits=(0, 1e6)),
            Column("method", "label"),
            Column("tagger", "label", aliases=("tagged by",)),
        ),
        tolerant=True,
        qualifiers=("release", "released", "rel", "tagged", "tagging"),
        dated_by="date",
    ),
    Schema(
        "recaptures",
        (
            *_EVENT,
            SOURCE,
            Column("fate", "code", words={**_FATE, "u": None}),
            Column("tags_present", "count", words={"both": 2, "two": 2, "one": 1, "none": 0}, limits=(0, 2)),
            Column("mark_present", "flag"),
        ),
        tolerant=True,
        qualifiers=("recapture", "recaptured", "recap", "rec", "return", "returned", "recovery", "capture", "caught"),
        dated_by="date",
    ),
    Schema(
        "planted",
        (
            Column("reported", "flag", required=True, aliases=("returned", "tag reported", "tag returned")),
            Column("fisher", "label", aliases=("fisher name", "fisher id", "fisherman", "skipper")),
            Column("date", "date"),
        ),
        qualifiers=("planted", "planting", "seeded"),
        dated_by="date",
    ),
)
