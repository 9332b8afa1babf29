"""Somewhere for PyTensor, ArviZ and Matplotlib to write, if the home folder will not do.

Each keeps files under the home folder, and the first two fail on import if they cannot.
"""

import atexit
import os
import shutil
import tempfile
from functools import cache


@cache
def ensure_writable() -> None:
    """Call it before importing them. What the user has set in the environment stands."""
    try:
        tempfile.TemporaryFile(dir=os.path.expanduser("~")).close()
    except OSError:
        folder = tempfile.mkdtemp(prefix="lifebayes-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR"):
            os.environ.setdefault(name, folder)
        flags = [f"base_compiledir={folder}", os.environ.get("PYTENSOR_FLAGS")]
        os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))  # the last word holds
