"""Sweep the evaluators' domains against mpmath, by running their claims with many seeds.

python scripts/accuracy.py [SEEDS]
"""

import argparse
import sys

from symsph import verify


def main() -> int:
    parser = argparse.ArgumentParser(description="Sweep the evaluators' domains against mpmath.")
    parser.add_argument("seeds", nargs="?", type=int, default=100)
    seeds, failed = range(parser.parse_args().seeds), False
    print("| Claim | Cases | Largest residual |\n|---|---|---|")
    for claim in verify.claims(["generated:counts", "generated:domains"]):
        results = [verify.run(claim.id, seed=seed).results[0] for seed in seeds]
        for seed, result in zip(seeds, results, strict=True):
            if result.failure:
                failed = True
                print(f"seed {seed}: {result.failure}", file=sys.stderr)
        worst = max(result.residual or 0 for result in results)
        print(f"| {claim.id} | {sum(r.cases for r in results):,} | {worst:.1e} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
