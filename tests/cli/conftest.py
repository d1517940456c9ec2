import signal
import sys

import pytest
import yaml


@pytest.fixture
def shown(command):
    """The settings that `distsb WORDS... --cfg job` prints."""

    def settings(*words):
        outcome = command(*words, "--cfg", "job")
        assert outcome.status == 0, outcome.err
        return yaml.safe_load(outcome.out)

    return settings


@pytest.fixture
def signal_on(monkeypatch):
    """Sends this process signals, once, when it shows a line that starts with these words."""

    def arrange(words, *numbers):
        write, pending = sys.stderr.write, list(numbers)

        def watched(text):
            while words in text and pending:
                signal.raise_signal(pending.pop(0))
            return write(text)

        monkeypatch.setattr(sys.stderr, "write", watched)

    return arrange
