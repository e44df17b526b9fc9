import pytest

import mmflow


@pytest.fixture(scope="session")
def warm():
    """Compile once, so that the larger tests run at full speed."""
    mmflow.warm_up()
