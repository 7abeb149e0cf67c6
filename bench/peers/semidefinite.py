"""Semidefinite programs by CVXOPT. The time is that of the solver alone, with the faster of its two factorisations.

Usage: semidefinite.py FOLDER. Its case.json holds the programs: minimise cost·y with constant + Σ yᵢ·Fᵢ ⪰ 0. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from cvxopt import matrix, solvers


def posed(program: dict) -> tuple:
    cost = program["cost"]
    blocks = sorted(program["inequalities"], key=lambda block: block["size"] > 1)
    sides = []
    for block in blocks:
        # The upper triangle by rows is CVXOPT's lower one by columns.
        side = np.zeros((block["size"] ** 2, len(cost)))
        for entry in block["coefficients"]:
            side[entry["places"], entry["unknown"]] = -np.array(entry["values"])
        sides.append(side)
    # It refuses unknowns that appear nowhere.
    G = np.vstack(sides)
    used = np.abs(G).sum(axis=0) > 0
    sizes = [block["size"] for block in blocks]
    cones = {"l": sizes.count(1), "q": [], "s": [size for size in sizes if size > 1]}
    constants = np.concatenate([block["constant"] for block in blocks]).astype(float)
    return matrix(np.array(cost, float)[used]), matrix(G[:, used]), matrix(constants), cones


def solve(program: tuple, accuracy: float) -> dict:
    options = {"show_progress": False, "reltol": accuracy, "feastol": accuracy, "abstol": 1e-9}
    outcomes = []
    for factorisation in ("qr", "chol"):
        seconds = []
        while len(seconds) < 9 and sum(seconds) < 5:
            began = time.perf_counter()
            found = solvers.conelp(*program, kktsolver=factorisation, options=options)
            seconds.append(time.perf_counter() - began)
        outcomes.append({"seconds": float(np.median(seconds)), "status": found["status"], "cost": found["primal objective"]})
    return min(outcomes, key=lambda outcome: (outcome["status"] != "optimal", outcome["seconds"]))


case = json.loads((Path(sys.argv[1]) / "case.json").read_text())
print(json.dumps({"solved": [solve(posed(program), case["accuracy"]) for program in case["programs"]]}))
