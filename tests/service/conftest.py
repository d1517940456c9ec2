import pytest

from tests.feeds import write_feed
from tests.service.editing import CHANGES, LINES, Study


@pytest.fixture
def study(tmp_path):
    """`lines` and `changes` are the rows of those tables, and `files` the feed's other files."""

    def edited(trips, files=None, lines=None, changes=None, **service):
        if changes is not None:
            service["changes"] = str(tmp_path / "changes.csv")
            (tmp_path / "changes.csv").write_text(CHANGES + changes)
        if lines is not None:
            service["new_lines"] = str(tmp_path / "lines.csv")
            (tmp_path / "lines.csv").write_text(LINES + lines)
        return Study(str(write_feed(tmp_path / "feed", trips, **(files or {}))), **service)

    return edited
