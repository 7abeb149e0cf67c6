"""Active set and Newton methods under a continuation, with every linear system solved by SciPy's splu.

Usage: constraints.py FOLDER. The folder holds case.json, and data.npy, bound.npy, and our results same.npy and
default.npy, on all nodes. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


class Solver:
    """Counts its solves with a symmetric positive definite matrix plus a diagonal."""

    def __init__(self, matrix: sparse.spmatrix) -> None:
        self.matrix = matrix.tocsc()
        self.count = 0

    def __call__(self, diagonal: np.ndarray, side: np.ndarray) -> np.ndarray:
        self.count += 1
        whole = (self.matrix + sparse.diags(diagonal)).tocsc()
        return splu(whole, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve(side)


def laplacian(cells: int) -> sparse.spmatrix:
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(cells - 1, cells - 1)) * cells**2
    return sparse.kronsum(line, line, format="csr")


def penalised_active_sets(solve: Solver, load: np.ndarray, bound: np.ndarray, ladder: list) -> np.ndarray:
    """Ito and Kunisch (2003): at each penalty, solve on the present set until the set repeats."""
    state = solve(np.zeros_like(load), load)
    for penalty in ladder:
        before = None
        while not np.array_equal(active := state > bound, before):
            state, before = solve(penalty * active, load + penalty * active * bound), active
    return state


def multibang(solve: Solver, stiffness: sparse.spmatrix, data: np.ndarray, case: dict) -> np.ndarray:
    """Clason and Do (2018), with the state eliminated: A²p + u(p) = A·data. Damped Newton until the labels repeat."""
    values = np.array(case["values"])
    kinks = case["valueWeight"] * (values[1:] + values[:-1]) / 2
    load = stiffness @ data
    adjoint = np.zeros_like(data)
    labels = np.zeros(len(data), dtype=int)
    for alpha in case["ladder"]:
        edges = np.ravel([kinks + alpha * values[:-1], kinks + alpha * values[1:]], order="F")

        def control(p: np.ndarray) -> np.ndarray:
            return np.interp(p, edges, np.repeat(values, 2)[1:-1])

        # The first step of a stage keeps the labels of the last one, which predicts along the path.
        predicting = True
        while True:
            ramp = labels % 2
            offset = np.where(ramp, -np.append(kinks, 0)[labels // 2] / alpha, values[labels // 2])
            step = solve(ramp / alpha, load - offset) - adjoint
            if np.array_equal(np.searchsorted(edges, adjoint + step), labels):
                adjoint += step
                break
            length = 1.0
            slope, bend = step @ (solve.matrix @ adjoint - load), step @ (solve.matrix @ step)
            # Halve while the dual objective rises at the midpoint of the step.
            while not predicting and slope + bend * length / 2 + step @ control(adjoint + step * length / 2) > 0:
                length /= 2
            adjoint += length * step
            labels, predicting = np.searchsorted(edges, adjoint), False
    return control(adjoint)


def main(folder: Path) -> None:
    case = json.loads((folder / "case.json").read_text())
    names = ("data", "bound", "same", "default")
    data, bound, *ours = (np.load(folder / f"{name}.npy")[1:-1, 1:-1].ravel() for name in names)
    began = time.perf_counter()
    stiffness = laplacian(case["cells"])
    if case["kind"] == "obstacle":
        solve = Solver(stiffness)
        result = penalised_active_sets(solve, data, bound, case["ladder"])
    elif case["kind"] == "state":
        solve = Solver(sparse.identity(len(data)) + case["alpha"] * stiffness @ stiffness)
        result = stiffness @ penalised_active_sets(solve, data, bound, case["ladder"])
    else:
        solve = Solver(stiffness @ stiffness)
        result = multibang(solve, stiffness, data, case)
    seconds = time.perf_counter() - began
    differences = [float(np.linalg.norm(each - result) / np.linalg.norm(result)) for each in ours]
    print(json.dumps({"seconds": seconds, "steps": solve.count, "differences": differences}))


main(Path(sys.argv[1]))
