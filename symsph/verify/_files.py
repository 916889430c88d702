"""A user's file of claims."""

import runpy
import sys
import traceback
from pathlib import Path

from ._claim import Claim


def load(path: Path) -> list[Claim]:
    """Run it as Python, with its folder on the path, and collect the claims that it names."""
    if not path.is_file():
        raise ValueError(f"{path}: there is no such file")
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        names = runpy.run_path(str(path), run_name=path.stem)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        where = f", at line {lines[-1]}" if lines else ""
        raise ValueError(f"{path} does not load{where}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
    values = [
        v
        for value in names.values()
        for v in (value if isinstance(value, list | tuple) else [value])
    ]
    if not (found := list(dict.fromkeys(v for v in values if isinstance(v, Claim)))):
        raise ValueError(f"{path} holds no claim: decorate a generator with symsph.verify.claim")
    return found
