"""Which interpreter runs a worker, and where it looks for modules."""

import os
import re
import sys
from pathlib import Path

VARIABLE = "MMFLOW_PYTHON"
"""The environment variable that names the interpreter of the workers."""

_PYTHON = re.compile(r"(platform-)?(python|pypy)[\d.]*[dmtw]*(_d|-dbg|-intel64)?(\.exe)?", re.IGNORECASE)
_PACKAGE = Path(__file__).absolute().parents[2]
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The package is found in the caller's own copy, even if the path would lead to another or, by now, to none.
_BOOTSTRAP = """\
import sys, importlib.machinery, importlib.util
_, _, home, mode, *path = sys.argv
sys.path[:] = sys.path + path if mode == "append" else path
if spec := importlib.machinery.PathFinder.find_spec("mmflow", [home]):
    if spec.origin:
        sys.modules["mmflow"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["mmflow"])
from mmflow.runtime.workers.child import main
main()
"""


def runs_in_python() -> bool:
    """Return whether `sys.executable` is Python, and not an application that freezes or embeds it."""
    if _is_frozen() or not sys.executable:
        return False
    names = (sys.executable, os.path.realpath(sys.executable))
    return any(_PYTHON.fullmatch(os.path.basename(name)) for name in names)


def interpreter() -> str | None:
    """Return the Python that workers run in, or ``None`` if there is none."""
    if named := os.environ.get(VARIABLE):
        return named
    if runs_in_python():
        return sys.executable
    if _is_frozen():
        return None
    # An application that embeds Python usually has the interpreter beside the standard library.
    places = ["python.exe", "Scripts/python.exe", f"bin/python{sys.version_info.major}.{sys.version_info.minor}"]
    return next((str(path) for place in places if (path := Path(sys.exec_prefix, place)).is_file()), None)


def command(label: str) -> list[str]:
    """Return the command that starts a worker, which shows as ``label`` in a list of processes."""
    python = interpreter()
    if python is None:
        raise RuntimeError(f"this application is not a Python interpreter; name one in the variable {VARIABLE}")
    # Another installation prefers its own packages, and a frozen application's are of no use to it.
    mode = "replace" if python == sys.executable else "append"
    path = [] if _is_frozen() else _module_path()
    return [python, "-P", "-c", _BOOTSTRAP, label, str(_PACKAGE.parent), mode, *path]


def environment() -> dict[str, str]:
    """Return the environment of a worker."""
    # A relative entry would be resolved anew, in the folder that the caller has changed into since.
    entries = filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return {**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(entries)}


def _is_frozen() -> bool:
    return bool(getattr(sys, "frozen", False)) or "__compiled__" in globals()  # The second is Nuitka's mark.


def _module_path() -> list[str]:
    """Order `sys.path` so that a stray ``random.py`` hides nothing that the caller imported before it was in reach."""
    standard = os.path.dirname(os.__file__)

    def rank(entry: str) -> int:
        if entry == standard or os.path.basename(entry) in ("lib-dynload", "DLLs"):
            return 0
        return 1 if os.path.isabs(entry) else 2

    return sorted(map(str, sys.path), key=rank)
