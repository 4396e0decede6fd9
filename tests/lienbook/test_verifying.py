import json
import zipfile

import pytest

from actuarial import InputError
from lienbook.backups import verifying
from tests.office.keep_format import STORED
from tests.support import lienbook

GOOD = STORED / "1" / "backup.zip"


def test_an_earlier_release_s_backup_is_verified_with_no_database(tmp_path):
    done = lienbook("backup", GOOD, "--verify-only", home=tmp_path)
    assert (done.returncode, done.stdout.split()[0]) == (0, "Verified"), done.stderr
    assert not list(tmp_path.glob("*.sqlite3"))


def _unlisted(text):
    return json.dumps(json.loads(text) | {"files": []}).encode()


@pytest.mark.parametrize(
    ("member", "harm", "said"),
    [
        ("files/", lambda text: text + b"x", "checksum"),
        ("manifest", _unlisted, "not listed"),
        ("manifest", lambda text: b"[]", "manifest"),
        ("rows/bases.Basis", lambda text: text.partition(b"\n")[2], "different rows"),
        ("rows/bases.Basis", lambda text: text[:-9], "damaged"),
        ("rows/bases.Basis", lambda text: text.replace(b'"name"', b'"game"'), "columns"),
        ("rows/accounts.User", lambda text: text.replace(b'"id": ', b'"id": 9'), "refer to"),
    ],
)
def test_damage_is_found(tmp_path, member, harm, said):
    with zipfile.ZipFile(GOOD) as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, (harm if name.startswith(member) else bytes)(good.read(name)))
    with pytest.raises(InputError) as refusal:
        verifying.verify(tmp_path / "bad.zip")
    assert said in refusal.value.messages[0]
