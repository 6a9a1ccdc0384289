import pytest

import pylcp


@pytest.fixture
def read(tmp_path):
    """`pylcp.read` of a file, called "problem", that holds the text or the bytes given."""

    def read_content(content, **options):
        file = tmp_path / "problem"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return pylcp.read(file, **options)

    return read_content
