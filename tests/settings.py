"""The real settings, in a scratch folder and away from any service that the shell names."""

import atexit
import os
import shutil
import tempfile

for name in [each for each in os.environ if each.startswith("LIENBOOK_")] + [
    "DATABASE_URL",
    "REDIS_URL",
]:
    os.environ.pop(name, None)
os.environ["LIENBOOK_HOME"] = tempfile.mkdtemp(prefix="lienbook-tests-")
atexit.register(shutil.rmtree, os.environ["LIENBOOK_HOME"], ignore_errors=True)

from lienbook.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Otherwise each test's client indexes all the static files.
