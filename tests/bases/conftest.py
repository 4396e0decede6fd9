import pytest

from bases.readers.files import read_table
from bases.readers.options import TableOptions
from tabular.errors import AmbiguityError
from tests.tabular.dialects import saved


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_table(saved(tmp_path, content), TableOptions(**options))


@pytest.fixture
def asks(read):
    def question(content, **options):
        with pytest.raises(AmbiguityError) as asked:
            read(content, **options)
        return asked.value

    return question
