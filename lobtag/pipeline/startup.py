"""Start-up costs that a process of lobtag's own can do without."""

import sys


def skip_iri_grammar() -> None:
    """Keep jsonschema from compiling a grammar for IRIs, which takes seconds and which no notebook needs.

    The package is optional to jsonschema, and is installed only because JupyterLab asks for it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
