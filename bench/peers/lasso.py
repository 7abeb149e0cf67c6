"""The lasso by scikit-learn, for as many epochs as it needs to reach a relative duality gap.

Usage: lasso.py FOLDER. The folder holds case.json, matrix.npy and data.npy. The peer gets the matrix in its own order and
does not copy it. An untimed run finds the epochs to within 5%, from below, so it pays nothing for a stopping test. If they
take more than a minute, that minute is given as a lower bound. Prints JSON.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import sklearn
from sklearn.linear_model import Lasso


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    case = json.loads((folder / "case.json").read_text())
    matrix, data = np.asfortranarray(np.load(folder / "matrix.npy")), np.load(folder / "data.npy")
    weight = case["weight"]

    def gap(x: np.ndarray) -> float:
        residual = data - matrix @ x
        objective = residual @ residual / 2 + weight * np.abs(x).sum()
        dual = residual / max(1, np.abs(matrix.T @ residual).max() / weight)
        return (objective - dual @ data + dual @ dual / 2) / objective

    def lasso(**settings: object) -> Lasso:
        return Lasso(alpha=weight / len(data), fit_intercept=False, copy_X=False, tol=0, **settings)

    def seconds(epochs: int) -> float:
        began = time.perf_counter()
        lasso(max_iter=epochs).fit(matrix, data)
        return time.perf_counter() - began

    model, epochs, began, reached = lasso(warm_start=True), 0, time.perf_counter(), False
    while not reached and time.perf_counter() - began < 60:
        model.max_iter = max(1, epochs // 20)
        reached = gap(model.fit(matrix, data).coef_) <= case["gap"]
        epochs += 1 if reached else model.max_iter
    times = [seconds(epochs) for _ in range(5 if epochs < 200 else 1)]
    print(json.dumps({"seconds": times, "epochs": epochs, "reached": bool(reached), "version": sklearn.__version__}))


main(Path(sys.argv[1]))
