"""Prints the tables of docs/reference/performance.md. scripts/benchmark builds what it needs and runs it."""
import json
import tempfile
from pathlib import Path
from typing import Any

from timing import ROOT, SIMRUN, Run, measure

REPLICATES = 200


def replicates(changes: dict[str, Any], *options: object, count: int = REPLICATES) -> Run:
    """The vaccine study's cell with N = 12 and the moderate violation, which the R baseline also runs."""
    config = json.loads((ROOT / "configs" / "vaccine.json").read_text()) | changes
    config["design"]["trials"] = 12
    del config["design"]["violation"]["slight"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.json")
        path.write_text(json.dumps(config))
        out = Path(folder, "out.h5")
        return measure(SIMRUN, "run", path, "--quiet", "--replicates", count, "--out", out, *options)


def has_avx512() -> bool:
    return "avx512dq" in Path("/proc/cpuinfo").read_text().split()


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    baseline = json.loads(measure("Rscript", Path(__file__).with_name("vaccine_replicate.R")).output)
    one = replicates({}, "--threads", 1)
    exact = replicates({"truth": {"method": "quadrature"}}, "--threads", 1, count=5 * REPLICATES)
    report = json.loads(measure(SIMRUN.with_name("benchmark_kernels"), "--benchmark_format=json").output)
    cases = {case["name"].split("/iterations")[0]: case for case in report["benchmarks"]}
    fit = {trials: cases[f"superlearner/{trials}"]["cpu_time"] * 1e-9 for trials in (12, 24, 240)}

    row("One replicate, N = 12", "R, s", "simrun, s", "Ratio")
    row(*["---"] * 4)
    for name, theirs, ours in [("Monte Carlo truth", baseline["total"], one.seconds / REPLICATES),
                               ("Quadrature truth", baseline["total"], exact.seconds / (5 * REPLICATES)),
                               ("SuperLearner fit alone", baseline["index"], fit[12])]:
        row(name, f"{theirs:.1f}", f"{ours:.3f}", f"{theirs / ours:.0f}")

    print()
    row("Kernel", "ns a row", "Limit, ns a row", "Share of the limit's speed")
    row(*["---"] * 4)
    for name in ("generation", "prediction", "gram", "gradient"):
        ours, limit = (1e9 / cases[case]["items_per_second"] for case in (name, name + "_limit"))
        row(name, f"{ours:.2f}", f"{limit:.2f}", f"{limit / ours:.0%}")

    print(f"\nOpenBLAS core: {report['context']['openblas_core']}")
    print(f"SuperLearner from N = 24 to 240: {fit[24]:.3f} s to {fit[240]:.2f} s, "
          f"{fit[240] / fit[24]:.0f} times; its folds' rows grow {240 * 239 / (24 * 23):.0f} times")
    two = replicates({}, "--threads", 2)
    print(f"Two threads against one: {one.wall_seconds / two.wall_seconds:.2f} times as fast")
    if has_avx512():
        held = replicates({}, "--threads", 1, "--simd", "avx2")
        print(f"Held to AVX2: {held.seconds / one.seconds:.2f} times as slow as with AVX-512")
    else:
        print("AVX2 against AVX-512: not measured, for this CPU has no AVX-512")


if __name__ == "__main__":
    main()
