"""Prints LightGBM's CPU seconds for one tree on one thread, with the defaults of simrun's boosting.

Usage: python lightgbm_tree.py ROWS.csv TREES force_row_wise|force_col_wise
"""
import importlib
import sys
import time


def main(file: str, trees: int, mode: str) -> None:
    # By name, since only the benchmark's own environment has them.
    lightgbm, numpy = map(importlib.import_module, ("lightgbm", "numpy"))
    table = numpy.genfromtxt(file, delimiter=",", names=True)
    inputs = numpy.column_stack([table[name] for name in table.dtype.names if name.startswith("X")])
    settings = {"objective": "regression", "max_depth": 3, "num_leaves": 8, "max_bin": 63,
                "min_data_in_leaf": 10, "bagging_fraction": 0.5, "bagging_freq": 1, "learning_rate": 0.05,
                "lambda_l2": 1, "num_threads": 1, "verbose": -1, mode: True}
    booster = lightgbm.Booster(settings, lightgbm.Dataset(inputs, table["Y"], params=settings))
    start = time.process_time()
    for _ in range(trees):
        booster.update()
    print((time.process_time() - start) / trees)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
