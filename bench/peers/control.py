"""The enlarged-step primal-dual method of Song, Yuan and Yue (2023) on NumPy and SciPy.

Usage: control.py FOLDER. The folder holds case.json, the fields as .npy files of interior nodes, and reference.npy.
An untimed run finds the first iteration that is within the accuracy of the reference. The timed runs then do just
that many iterations, so the peer pays nothing for a stopping test. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy
from scipy import fft, sparse
from scipy.sparse.linalg import splu


def transform(values: np.ndarray, overwrite: bool = True) -> np.ndarray:
    return fft.dstn(values, type=1, axes=(-2, -1), norm="ortho", workers=-1, overwrite_x=overwrite)


class SineSolver:
    """Solves by sine transforms. With `modal`, states stay in the sine basis, which halves the transforms."""

    def __init__(self, case: dict, modal: bool) -> None:
        cells = case["cells"]
        rates = (2 * cells * np.sin(np.pi * np.arange(1, cells) / (2 * cells))) ** 2
        self.inertia = case["steps"]
        self.gain = 1 / (self.inertia + rates[:, None] + rates)
        self.modal = modal

    def march(self, modes: np.ndarray) -> None:
        modes *= self.gain
        if self.inertia:
            decay = self.inertia * self.gain
            for before, level in zip(modes, modes[1:]):
                level += decay * before

    def to_state_basis(self, values: np.ndarray) -> np.ndarray:
        return transform(values, overwrite=False) if self.modal else values

    def forward(self, source: np.ndarray) -> np.ndarray:
        modes = transform(source)
        self.march(modes)
        return modes if self.modal else transform(modes)

    def adjoint(self, dual: np.ndarray) -> np.ndarray:
        modes = dual.copy() if self.modal else transform(dual, overwrite=False)
        self.march(modes[::-1] if self.inertia else modes)
        return transform(modes)


class FactorSolver:
    """Solves Poisson's equation with one sparse LU factorisation, in the ordering that suits a symmetric matrix."""

    def __init__(self, case: dict) -> None:
        cells = case["cells"]
        line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(cells - 1, cells - 1)) * cells**2
        self.factors = splu(sparse.kronsum(line, line, format="csc"), permc_spec="MMD_AT_PLUS_A")

    def to_state_basis(self, values: np.ndarray) -> np.ndarray:
        return values

    def forward(self, source: np.ndarray) -> np.ndarray:
        return self.factors.solve(source.ravel()).reshape(source.shape)

    adjoint = forward


def iterates(case: dict, fields: dict):
    """Yields None when set-up is done, and then the control after each iteration."""
    solver = FactorSolver(case) if case["peer"] == "splu" else SineSolver(case, case["peer"] == "modal")
    goal = solver.to_state_basis(fields["target"])
    if "source" in fields:
        source = fields["source"].copy()
        source[0] += case["steps"] * fields["initial"]
        goal = goal - solver.forward(source)
    r, s = case["primalStep"], case["dualStep"]
    threshold, shrink = case["sparsity"] * r, 1 / (1 + case["alpha"] * r)
    control, dual, scratch = np.zeros_like(goal), np.zeros_like(goal), np.empty_like(goal)
    yield None
    while True:
        step = solver.adjoint(dual)
        step *= -r
        step += control
        if threshold:
            step -= np.clip(step, -threshold, threshold, out=scratch)
        step *= shrink
        np.clip(step, *case["bounds"], out=step)
        np.subtract(step, control, out=control)
        control += step
        state = solver.forward(control)
        control = step
        state -= goal
        state *= s
        dual += state
        dual *= 1 / (1 + s)
        yield control


def main(folder: Path) -> None:
    case = json.loads((folder / "case.json").read_text())
    fields = {path.stem: np.load(path) for path in folder.glob("*.npy")}
    reference = fields.pop("reference")

    def error_of(control: np.ndarray) -> float:
        return float(np.linalg.norm(control - reference) / np.linalg.norm(reference))

    calibration = zip(range(2000), iterates(case, fields))
    count = next(k for k, control in calibration if k > 0 and error_of(control) <= case["accuracy"])
    seconds, per_iteration = [], []
    for _ in range(case["runs"]):
        began = time.perf_counter()
        run = iterates(case, fields)
        next(run)
        ready = time.perf_counter()
        for _ in range(count):
            control = next(run)
        ended = time.perf_counter()
        seconds.append(ended - began)
        per_iteration.append((ended - ready) / count)
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    result = {"seconds": seconds, "perIteration": per_iteration, "iterations": count, "error": error_of(control)}
    print(json.dumps({**result, "versions": versions}))


main(Path(sys.argv[1]))
