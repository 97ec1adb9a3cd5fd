import pytest

from ecog_graph.recordings.formats.headers import decode, field_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", ["", "onset", "café", "début – crise"])
def test_a_text_comes_back_from_its_encoding(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_field_that_ends_inside_a_character_or_holds_an_older_text_is_read():
    assert decode("début é".encode()[:-1]) == "début "
    assert field_text(b"onset\0 of an older note") == "onset"
