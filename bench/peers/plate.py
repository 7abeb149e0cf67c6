"""One solve of -div(diffusion grad y) = 1 on a masked square, by SciPy's sparse LU factorisation.

Usage: plate.py FOLDER. The folder holds case.json, and domain.npy, diffusion.npy and ours.npy on all nodes. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


def solve(domain: np.ndarray, diffusion: np.ndarray) -> np.ndarray:
    side = len(domain)
    unknown = np.zeros_like(domain, dtype=bool)
    unknown[1:-1, 1:-1] = domain[1:-1, 1:-1] != 0
    resistance = 1 / diffusion.ravel()
    across, up = (2 * (side - 1) ** 2 / (resistance[:-step] + resistance[step:]) for step in (1, side))
    links = sparse.diags([up, across, across, up], [-side, -1, 1, side], format="csr")
    kept = np.flatnonzero(unknown)
    matrix = (sparse.diags(np.asarray(links.sum(axis=1)).ravel()) - links)[kept][:, kept].tocsc()
    # The ordering and the pivoting that suit a symmetric positive definite matrix.
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    state = np.zeros(domain.size)
    state[kept] = factors.solve(np.ones(len(kept)))
    return state.reshape(domain.shape)


def main(folder: Path) -> None:
    domain, diffusion, ours = (np.load(folder / f"{name}.npy") for name in ("domain", "diffusion", "ours"))
    seconds = []
    for _ in range(json.loads((folder / "case.json").read_text())["runs"]):
        began = time.perf_counter()
        state = solve(domain, diffusion)
        seconds.append(time.perf_counter() - began)
    print(json.dumps({"seconds": seconds, "difference": float(np.linalg.norm(ours - state) / np.linalg.norm(state))}))


main(Path(sys.argv[1]))
