"""Read a multiobjective linear program, in whichever format its file has."""

import re

from mmflow.efficient.molp import MOLP
from mmflow.io.limits import enough_memory
from mmflow.io.mop import parse_mop
from mmflow.io.text import read_text
from mmflow.io.vlp import parse_vlp, read_vlp
from mmflow.output import StrPath

__all__ = ["read_molp", "read_vlp"]

_FIRST_WORD = re.compile(r"^[ \t]*(?:(p[ \t]+vlp\b)|ROWS[ \t]*$)", re.IGNORECASE | re.MULTILINE)


def read_molp(path: StrPath, encoding: str | None = None) -> MOLP:
    """Read a multiobjective linear program from a VLP file, or from an MPS file with several objective rows.

    Parameters
    ----------
    path : str or path
        The file, which may be gzipped. Its content decides the format; if that is unclear, its name does.
    encoding : str, optional
        Of a file that is not UTF-8.

    Returns
    -------
    MOLP
        From an MPS file, it has the columns' ``names``.

    Raises
    ------
    InputError
        If the file is not valid, or has integer variables or an ordering cone. The message names the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "segment.mop")
    ...     _ = path.write_text("ROWS\\n N up\\n N down\\nCOLUMNS\\n x up 1 down -1\\nBOUNDS\\n UP x 5\\nENDATA\\n")
    ...     read_molp(path).nadir().tolist()
    [5.0, 0.0]
    """
    with enough_memory(path):
        text = read_text(path, encoding)
        found = _FIRST_WORD.search(text)
        is_mps = not found[1] if found else str(path).lower().removesuffix(".gz").endswith((".mop", ".mps"))
        return (parse_mop if is_mps else parse_vlp)(text, str(path))
