"""The one place where users' text is made safe for Markdown, and the names that outputs carry to the export."""

import re
import string

# Outputs say what they are under this key of their display metadata.
METADATA_KEY = "lobtag"

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")
_SPACE_AND_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f]+")


def one_line(value: object) -> str:
    """Return a value as text with no line breaks or control characters."""
    return _SPACE_AND_CONTROLS.sub(" ", str(value))


def escape(value: object) -> str:
    """Return Markdown that shows a value literally."""
    return _PUNCTUATION.sub(r"\\\g<0>", one_line(value))
