"""Measure symsph against peers in the same run.

    python scripts/benchmark.py [SECTION ...]

Each time is the best of several calls. Rows on real winds need SYMSPH_DATA to name a folder that
holds quikscat_residuals.npz. The peers come with the `bench` extra.
"""

import argparse
import os
import platform

from benchmarks import evaluators, fields, inference, kernels, limits

_ALL = (
    *(evaluators.polynomials, evaluators.blocks, evaluators.harmonics, evaluators.cold),
    *(kernels.kernels, kernels.spectral, kernels.formulas, kernels.times, kernels.start),
    *(inference.likelihood, inference.fitting, fields.fields, fields.turbulence),
    *(inference.scale, inference.boosted, limits.limits, limits.growth),
)


SECTIONS = {section.__name__: section for section in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section is named {', '.join(sorted(unknown))}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| What | symsph | Peer | Ratio | Target |\n|---|---|---|---|---|")
    for name in chosen:
        for row in SECTIONS[name]():
            target = row.target + {True: ", met", False: ", MISSED", None: ""}[row.met]
            print(f"| {row.what} | {row.ours} | {row.peer} | {row.ratio} | {target} |", flush=True)


if __name__ == "__main__":
    main()
