"""MkDocs hooks that bring the README and the measured reports, outside docs/, into the manual."""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

PROJECT = Path(__file__).resolve().parents[1]
_OUTSIDE = ("reports/*.md", "reports/paper/*.*", "data_manifests/*.*")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    for path in sorted(path for pattern in _OUTSIDE for path in PROJECT.glob(pattern)):
        place = path.relative_to(PROJECT).as_posix()
        files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """In the manual, those folders lie inside what was docs/."""
    return re.sub(r"\]\(\.\./(?=reports/|data_manifests/)", "](", markdown).replace(
        "../docs/", "../"
    )
