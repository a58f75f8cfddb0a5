"""Times a vaccine replicate against R, and the kernels against their limits."""
import json
from pathlib import Path

from timing import SIMRUN, has_avx512, heading, measure, middle_cell, row, run_study

REPLICATES = 150


def main() -> None:
    baseline = json.loads(measure("Rscript", Path(__file__).with_name("vaccine_replicate.R")).output)
    vaccine = middle_cell("vaccine")
    one, _ = run_study(vaccine, REPLICATES)
    two, _ = run_study(vaccine, REPLICATES, threads=2)
    exact, _ = run_study(vaccine | {"truth": {"method": "quadrature"}}, REPLICATES)
    custom, _ = run_study(middle_cell("custom-vaccine"), REPLICATES)
    report = json.loads(measure(SIMRUN.with_name("benchmark_kernels"), "--benchmark_format=json").output)
    cases = {case["name"].split("/iterations")[0]: case for case in report["benchmarks"]}
    fit = {trials: cases[f"superlearner/{trials}"]["cpu_time"] * 1e-9 for trials in (12, 24, 240)}

    heading("One replicate, N = 12", "R, s", "simrun, s", "Ratio")
    for name, theirs, ours in [("Monte Carlo truth", baseline["total"], one.seconds / REPLICATES),
                               ("Quadrature truth", baseline["total"], exact.seconds / REPLICATES),
                               ("As a custom scenario", baseline["total"], custom.seconds / REPLICATES),
                               ("SuperLearner fit alone", baseline["index"], fit[12])]:
        row(name, f"{theirs:.1f}", f"{ours:.3f}", f"{theirs / ours:.0f}")

    heading("Kernel", "ns a row", "Limit, ns a row", "Share of the limit's speed")
    for name in ("generation", "prediction", "gram", "gradient"):
        ours, limit = (1e9 / cases[case]["items_per_second"] for case in (name, name + "_limit"))
        row(name, f"{ours:.2f}", f"{limit:.2f}", f"{limit / ours:.0%}")

    print(f"\nOpenBLAS core: {report['context']['openblas_core']}")
    print(f"SuperLearner from N = 24 to 240: {fit[24]:.3f} s to {fit[240]:.2f} s, "
          f"{fit[240] / fit[24]:.0f} times; its folds' rows grow {240 * 239 / (24 * 23):.0f} times")
    print(f"Two threads against one: {one.wall_seconds / two.wall_seconds:.2f} times as fast, "
          f"in {two.megabytes:.0f} MB")
    if has_avx512():
        held, _ = run_study(vaccine, REPLICATES, "--simd", "avx2")
        print(f"Held to AVX2: {held.seconds / one.seconds:.2f} times as slow as with AVX-512")
    else:
        print("AVX2 against AVX-512: not measured, for this CPU has no AVX-512")


if __name__ == "__main__":
    main()
