"""Measure what `symsph verify` catches, by changing one sign, factor or index at a time.

    python scripts/mutate.py [--size 200] [--seed 0]

A mutant lives in a copy of the package, and meets the claims that reach its function, cheapest
first. One in symbolic/ is first printed into generated/. The claim generated:current would catch
nearly every mutant in those two folders just by comparing text, so it is left out.

mutmut and cosmic-ray run one test command in place. They cannot regenerate code, renew numba's
caches or choose claims through compiled calls, so the mutations are made here, with `ast`.
"""

import argparse
import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from mutants import PACKAGE, Mutant, all_mutants, reached

from symsph import verify

_PATIENCE = 400  # seconds, after which a mutant has hung `verify`
_TRACE = """
import json, os, sys, threading, time
from symsph import verify

def trace(frame, event, _):
    if event == "call":
        seen.add(frame.f_code)

# A fork for each claim, so that none finds a derivation cached by another.
for claim in verify.claims(sys.argv[1:]):
    if not os.fork():
        seen, start = set(), time.perf_counter()
        sys.setprofile(trace), threading.setprofile(trace)
        assert verify.run(claim), claim.id
        sys.setprofile(None)
        names = {(c.co_filename, c.co_qualname) for c in seen if "symsph" in c.co_filename}
        print(json.dumps([claim.id, time.perf_counter() - start, sorted(names)]), flush=True)
        os._exit(0)
    assert os.wait()[1] == 0
"""
_JUDGE = """
import sys
from symsph import verify

print(next((id for id in sys.argv[1:] if not verify.run(id)), ""))
"""
_GENERATE = """
from pathlib import Path
from symsph.codegen._driver import write

print(*(name for name, action in write(Path("symsph/generated")).items() if action == "written"))
"""


def python(script: str, folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    threads = dict.fromkeys(["SYMSPH_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    return subprocess.run(
        [sys.executable, "-c", script, *arguments],
        cwd=folder,
        env=os.environ | threads,
        capture_output=True,
        text=True,
        timeout=None if script is _TRACE else _PATIENCE,
    )


def survey(copy: Path, pool: ThreadPoolExecutor, workers: int) -> dict[str, set[str]]:
    """The functions that each claim reaches, from the cheapest claim."""
    ids = [claim.id for claim in verify.claims() if claim.id != "generated:current"]
    runs = list(pool.map(lambda k: python(_TRACE, copy, *ids[k::workers]), range(workers)))
    if failed := [run.stderr for run in runs if run.returncode]:
        raise SystemExit(f"the claims do not pass as they are:\n{failed[0]}")
    rows = sorted(
        (json.loads(line) for run in runs for line in run.stdout.splitlines()), key=lambda r: r[1]
    )
    return {id: reached(names) for id, _, names in rows}


def judge(pristine: Path, reach: dict[str, set[str]], mutant: Mutant) -> str:
    """What caught it, or nothing."""
    with TemporaryDirectory() as name:
        package = Path(shutil.copytree(pristine / "symsph", Path(name) / "symsph"))
        (package / mutant.file).write_text(mutant.applied(), "utf-8")
        keys = {mutant.key}
        try:
            if mutant.file.startswith("symbolic"):
                if (run := python(_GENERATE, package.parent)).returncode:
                    return "the generator, which raised"
                keys |= {k for file in run.stdout.split() for k in _changed(package, file)}
            ids = [id for id, own in reach.items() if own & keys]
            ids += [id for id in reach if id not in ids] * (not ids or ":" not in mutant.key)
            run = python(_JUDGE, package.parent, *ids)
        except subprocess.TimeoutExpired:
            return "a hang"
        return "a crash" if run.returncode else run.stdout.strip()


def _changed(package: Path, name: str) -> set[str]:
    """The definitions of a generated file that differ from the package's own."""
    old, new = (
        {(getattr(node, "name", ""), ast.dump(node)) for node in ast.parse(text).body}
        for text in ((root / "generated" / name).read_text("utf-8") for root in (PACKAGE, package))
    )
    return {f"generated/{name}" + f":{function}" * bool(function) for function, _ in new - old}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--size", type=int, default=200, help="of the random sample")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="take the mutants whose description holds this")
    options, workers = parser.parse_args(), os.cpu_count() or 1
    population = [mutant for mutant in all_mutants() if options.only in str(mutant)]
    sample = random.Random(options.seed).sample(population, min(options.size, len(population)))
    equivalent = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text("utf-8"))
    print(f"{len(sample)} of {len(population):,} mutants", flush=True)
    outcomes = Counter[tuple[str, str]]()
    with TemporaryDirectory() as name, ThreadPoolExecutor(workers) as pool:
        shutil.copytree(PACKAGE, Path(name) / "symsph")
        reach = survey(Path(name), pool, workers)
        for mutant, catcher in zip(
            sample, pool.map(partial(judge, Path(name), reach), sample), strict=True
        ):
            reason = equivalent.get(str(mutant))
            outcome = "caught" if catcher else "equivalent" if reason else "missed"
            outcomes[mutant.file.split("/")[0], outcome] += 1
            print(f"{outcome}: {mutant}  ({catcher or reason or 'no claim failed'})", flush=True)
    print("\n| Folder | Caught | Missed | Equivalent |\n|---|---|---|---|")
    for folder in sorted({folder for folder, _ in outcomes}):
        counts = (outcomes[folder, outcome] for outcome in ("caught", "missed", "equivalent"))
        print(f"| {folder} | {' | '.join(map(str, counts))} |")


if __name__ == "__main__":
    main()
