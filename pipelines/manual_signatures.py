"""Take each parameter's default in the Python reference from the function's own signature.

The parser of NumPy docstrings gives `a, b` the type and default of `a`, and takes the first of
`{"V", "mV"}` for the default. Both would print defaults that the code does not have.
"""

from typing import Any

import griffe


class FollowSignatures(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        for section in func.docstring.parsed if func.docstring else ():
            if not isinstance(section, griffe.DocstringSectionParameters):
                continue
            earlier = None
            for described in section.value:
                if described.name.startswith("*"):  # a set of options has no one type or default
                    described.value = described.annotation = None
                    continue
                if described.name not in func.parameters:
                    continue
                actual = func.parameters[described.name]
                described.value = actual.default
                if earlier is not None and described.description == earlier.description:
                    described.annotation = actual.annotation
                earlier = described
