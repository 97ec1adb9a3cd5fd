"""Choosing the reader for a file, and turning whatever goes wrong in it into one clear error."""

import importlib.util
import pkgutil
import warnings
from contextlib import suppress
from pathlib import Path

from ecog_graph._errors import InputError, import_extra
from ecog_graph.recordings.formats import registry
from ecog_graph.recordings.formats.source import Source
from ecog_graph.recordings.spec import ReadOptions

_POINTERS = (b"version https://git-lfs", b"/annex/objects/")
_APPLE_DOUBLE = b"\0\x05\x16\x07"


def open_source(path: Path, options: ReadOptions) -> Source:
    """Open a signal file of any supported format."""
    try:
        path, entry = _check_file(path)
        if entry.extra and not _is_installed(entry.extra[0]):
            import_extra(*entry.extra, f"Reading {entry.suffixes[0]} files")
        # What a library warns of is found out and said in the notes, without paths or identities.
        with warnings.catch_warnings(action="ignore"):
            return pkgutil.resolve_name(f"{__package__}.{entry.reader}")(path, options)
    except InputError as error:
        message = str(error)
        raise InputError(message if path.name in message else f"{path.name}: {message}") from None
    except PermissionError as error:
        raise InputError(f"{path.name} may not be read. Check its permissions.") from error
    except Exception as error:  # libraries raise errors of every class on a damaged file
        cause = str(error).partition("\n")[0].rstrip(". ")[:200] or type(error).__name__
        kind = f"{registry.suffix_of(path)} file" if path.suffix else "recording"
        raise InputError(
            f"{path.name} cannot be read as a {kind}: {cause}. Check that the suffix is right and "
            "the file whole, or export it again as EDF."
        ) from error


def _is_installed(module: str) -> bool:
    """Look for a library without importing it: only the child process may need it."""
    with suppress(ImportError):
        return importlib.util.find_spec(module) is not None
    return False


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _check_file(path: Path) -> tuple[Path, registry.Format]:
    """Return the absolute path of the recording's main file and its format, if it has one."""
    if not path.exists():
        if path.is_symlink():
            raise InputError("it is a link to a file that is missing. Fetch the file's content.")
        # Only another spelling is offered: a name that is merely similar is another seizure.
        alike = [p.name for p in path.parent.glob("*") if _letters(p.name) == _letters(path.name)]
        hint = f" Did you mean {alike[0]!r}?" if alike else ""
        raise InputError(f"{path} does not exist.{hint} Check the path.")
    path = registry.main_file(path).absolute()
    own = registry.format_of(path)
    if own and path.is_dir():
        return path, own
    if not path.is_file():
        raise InputError(
            f"{path.name} is a folder, not a recording. Give a signal file inside it, or list "
            "its files in a manifest."
        )
    with path.open("rb") as file:
        head = file.read(64)
    if not head:
        raise InputError("the file is empty. Copy or export it again.")
    if head.startswith(_POINTERS):
        raise InputError("it is a placeholder. Fetch its content with git lfs or datalad get.")
    if head.startswith(_APPLE_DOUBLE):
        raise InputError("it is macOS's note on another file. Give the one without '._' in front.")
    like = [entry for entry in registry.FORMATS if head.startswith(entry.signatures)]
    if like and own not in like:
        raise InputError(f"it starts like a {like[0].suffixes[0]} file. Rename it to end in that.")
    if own is None:
        raise InputError(
            f"its suffix is not that of a supported format ({', '.join(registry.BY_SUFFIX)}). "
            "Export the recording as EDF."
        )
    return path, own
