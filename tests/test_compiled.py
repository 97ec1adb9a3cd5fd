import os
import subprocess
import sys

import pytest

SCRIPT = """
from ecog_graph._compiled import compiled

print(compiled()(lambda number: 2 * number)(21))
"""


@pytest.mark.slow
def test_code_compiles_where_no_cache_can_be_written(tmp_path):
    # Files stand where Numba would make its folders: permissions would not stop root.
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "__pycache__").touch()
    places = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME")
    environment = os.environ | dict.fromkeys(places, str(tmp_path / "__pycache__" / "cache"))
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("42\n", "")
