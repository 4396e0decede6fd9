import pytest

from foundation.accounts import services
from tests.foundation.signing_in import PASSWORD


@pytest.fixture
def ann(db):
    return services.save_user(data={"username": "ann", "role": "actuary"}, password=PASSWORD)
