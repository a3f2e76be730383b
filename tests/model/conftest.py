import pytest

from tests.model.desk import Desk


@pytest.fixture
def desk(site):
    return Desk(site)
