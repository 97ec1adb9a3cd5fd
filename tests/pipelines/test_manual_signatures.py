from pathlib import Path

import pytest

griffe = pytest.importorskip("griffe")  # it comes with the tools that build the manual
ROOT = Path(__file__).resolve().parents[2]

SOURCE = '''
def plot(unit: str | None = None, count: int = 3, ax: object = None, **style: float):
    """Draw.

    Parameters
    ----------
    unit : {"V", "mV"}
        Of the signal.
    count, ax, **style
        How to draw.
    """
'''


def test_each_parameter_has_its_own_type_and_default_in_the_reference():
    extensions = griffe.load_extensions(str(ROOT / "pipelines" / "manual_signatures.py"))
    with griffe.temporary_visited_package(
        "example", {"__init__.py": SOURCE}, extensions=extensions, docstring_parser="numpy"
    ) as package:
        extensions.call("on_function", func=package["plot"], loader=None)
        described = package["plot"].docstring.parsed[1].value
    assert [str(one.value) for one in described] == ["None", "3", "None", "None"]
    assert [str(one.annotation) for one in described[1:]] == ["int", "object", "None"]
