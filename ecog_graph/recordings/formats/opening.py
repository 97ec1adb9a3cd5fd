"""Choosing the reader for a file, and turning whatever goes wrong in it into one clear error."""

import pkgutil
import warnings
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph.recordings.formats import registry
from ecog_graph.recordings.formats.source import Source
from ecog_graph.recordings.spec import ReadOptions

_POINTERS = (b"version https://git-lfs", b"/annex/objects/")


def open_source(path: Path, options: ReadOptions) -> Source:
    """Open a signal file of any supported format."""
    try:
        path = _check_file(path)
        # What a library warns of is found out and said in the notes, without paths or identities.
        with warnings.catch_warnings(action="ignore"):
            reader = registry.BY_SUFFIX[registry.suffix_of(path)].reader
            return pkgutil.resolve_name(f"{__package__}.{reader}")(path, options)
    except InputError as error:
        message = str(error)
        raise InputError(message if path.name in message else f"{path.name}: {message}") from None
    except PermissionError as error:
        raise InputError(f"{path.name} may not be read. Check its permissions.") from error
    except Exception as error:  # libraries raise errors of every class on a damaged file
        cause = str(error).partition("\n")[0].rstrip(". ")[:200] or type(error).__name__
        raise InputError(
            f"{path.name} cannot be read as a {registry.suffix_of(path)} file: {cause}. Check that "
            "the suffix is right and the file whole, or export it again as EDF."
        ) from error


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _check_file(path: Path) -> Path:
    """Return the absolute path of the recording's main file, if it can be one at all."""
    if not path.exists():
        if path.is_symlink():
            raise InputError("it is a link to a file that is missing. Fetch the file's content.")
        # Only another spelling is offered: a name that is merely similar is another seizure.
        alike = [p.name for p in path.parent.glob("*") if _letters(p.name) == _letters(path.name)]
        hint = f" Did you mean {alike[0]!r}?" if alike else ""
        raise InputError(f"{path} does not exist.{hint} Check the path.")
    path = registry.main_file(path).absolute()
    if registry.is_folder_recording(path):
        return path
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
    own = registry.BY_SUFFIX.get(registry.suffix_of(path))
    like = [entry for entry in registry.FORMATS if head.startswith(entry.signatures)]
    if like and own not in like:
        raise InputError(f"it starts like a {like[0].suffixes[0]} file. Rename it to end in that.")
    if own is None:
        raise InputError(
            f"its suffix is not that of a supported format ({', '.join(registry.BY_SUFFIX)}). "
            "Export the recording as EDF."
        )
    return path
