import pytest

from tests.cluster.lab import Host, require_namespaces


@pytest.fixture
def host():
    """A machine with loopback only."""
    require_namespaces()
    host = Host("laptop", own_processes=False)
    yield host
    host.remove()
