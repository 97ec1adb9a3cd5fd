"""The links between the analyses of one seizure or patient.

They are set into finished pages, because a later run may add an analysis, and drawing a cohort's
pages again for that would take minutes.
"""

import posixpath
from pathlib import Path
from urllib.parse import quote

from ecog_graph._files import atomic_path

# Users' text is escaped on a page, so it cannot imitate these.
_AFTER, _START, _END = b"</header>", b"<!--analyses-->", b"<!--/analyses-->"


def link(target: str, folder: str) -> str:
    """Return the URL of `target` for a page in `folder`. Both are relative to the output folder."""
    return quote(posixpath.relpath(f"/{target}", f"/{folder}"))


def without_switch(page: bytes) -> bytes:
    """Return a page as it was drawn."""
    before, _, rest = page.partition(_START)
    return before + rest.partition(_END)[2]


def set_switch(root: Path, page: str, analysis: str, pages: dict[str, str]) -> None:
    """Make a page of `analysis` lead to `pages`, by analysis. A lone analysis needs no switch."""
    from ecog_graph.report.index_page import render_switch

    present = (root / page).read_bytes()
    wanted = without_switch(present)
    if len(pages) > 1:
        urls = {name: link(pages[name], posixpath.dirname(page)) for name in sorted(pages)}
        switch = _START + render_switch(urls, analysis).encode() + _END
        wanted = wanted.replace(_AFTER, _AFTER + switch, 1)
    if wanted != present:
        with atomic_path(root / page) as partial:
            partial.write_bytes(wanted)
