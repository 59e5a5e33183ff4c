import pytest

from hazardline.cli.main import main


@pytest.fixture
def command(capsys, monkeypatch):
    """The status and all the output of a command, which runs in this process."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(desk, *arguments):
        status = main([*map(str, arguments), "--workspace", str(desk.root)])
        return status, "".join(capsys.readouterr())

    return call
