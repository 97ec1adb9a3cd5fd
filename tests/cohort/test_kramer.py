"""Every test names a local zip file or a loopback server: none uses the public address."""

import functools
import http.server
import threading
import zipfile

import pytest

from ecog_graph import InputError
from ecog_graph.cli.commands import fetch
from ecog_graph.cohort.kramer import FILES, SHA256, fetch_kramer

MATRIX = ("1.5 " * 4000 + "\n") * 76


def make_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return str(path)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as httpd:
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()
        thread.join()


@pytest.mark.slow
def test_the_whole_data_set_is_downloaded_once(data_dir, tmp_path, server, capsys):
    real = {name: (data_dir / "kramer2008" / name).read_bytes() for name in SHA256}
    make_zip(tmp_path / "e.zip", {f"epilepsy/{name}": real.get(name, MATRIX) for name in FILES})
    fetch("kramer2008", f"{server}/e.zip", tmp_path / "data")
    assert "16 of 16 files: 6 checked by checksum, 10 by shape" in capsys.readouterr().out
    folder = tmp_path / "data" / "kramer2008"
    assert {file.name for file in folder.iterdir()} == set(FILES)
    assert fetch_kramer(folder, f"{server}/gone.zip") == list(FILES)


def test_a_partial_archive_is_unpacked_and_the_rest_named(tmp_path, server, capsys):
    make_zip(tmp_path / "e.zip", {"sz2_pre.dat": MATRIX, "sz2_ict.dat": MATRIX})
    fetch("kramer2008", f"{server}/e.zip", tmp_path)
    assert "Not in the zip file: sz1_pre.dat, sz1_ict.dat, sz3_pre.dat" in capsys.readouterr().out
    assert (tmp_path / "kramer2008" / "sz2_ict.dat").read_text() == MATRIX


def test_no_entry_is_written_outside_the_folder(tmp_path):
    members = {"../sz2_pre.dat": MATRIX, "..\\sz2_ict.dat": MATRIX, "../other.txt": "x"}
    source = make_zip(tmp_path / "e.zip", members)
    fetch_kramer(tmp_path / "a" / "b", source)
    written = {file.relative_to(tmp_path).as_posix() for file in tmp_path.rglob("*.*")}
    assert written == {"e.zip", "a/b/sz2_pre.dat", "a/b/sz2_ict.dat"}


@pytest.mark.parametrize(
    ("name", "copies", "message"),
    [("sz1_pre.dat", 1, "checksum"), ("sz5_pre.dat", 2, "76 rows"), ("sz5_pre.dat", 20, "larger")],
)
@pytest.mark.slow
def test_one_wrong_file_leaves_the_folder_as_it_was(tmp_path, name, copies, message):
    source = make_zip(tmp_path / "e.zip", {"sz2_pre.dat": MATRIX, name: MATRIX * copies})
    (folder := tmp_path / "data").mkdir()
    (folder / "sz2_pre.dat").write_text("mine")
    with pytest.raises(InputError, match=f"{name}.* {message}"):
        fetch_kramer(folder, source)
    assert [file.read_text() for file in folder.iterdir()] == ["mine"]


def test_a_source_that_is_not_the_archive_points_to_the_remedy(tmp_path, server):
    (tmp_path / "moved.zip").write_text("<html>This page has moved</html>")
    for source, message in (
        (f"{server}/absent.zip", "404"),
        (f"{server}/moved.zip", "not a readable zip"),
        (make_zip(tmp_path / "other.zip", {"a.txt": ""}), "holds none of"),
        (str(tmp_path / "absent.zip"), "neither a file nor"),
    ):
        with pytest.raises(InputError, match=f"{message}.*--from"):
            fetch_kramer(tmp_path / "data", source)
