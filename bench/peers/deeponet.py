"""The same DeepONet training in NumPy, in f32: the same data, first weights, order of products and Adam steps.

Usage: deeponet.py FOLDER. The folder holds case.json, inputs.npy, outputs.npy and w0.npy to w5.npy. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np


def with_ones(values: np.ndarray) -> np.ndarray:
    return np.vstack([values, np.ones(values.shape[1], np.float32)])


def forwards(values: list, layers: list) -> None:
    for at, layer in enumerate(layers):
        np.tanh(layer @ values[at], out=values[at + 1][:-1])


def backwards(values: list, layers: list, slope: np.ndarray) -> list:
    gradients = []
    for at in reversed(range(len(layers))):
        slope *= 1 - values[at + 1][:-1] ** 2
        gradients.insert(0, slope @ values[at].T)
        if at > 0:
            slope = layers[at][:, :-1].T @ slope
    return gradients


def main(folder: Path) -> None:
    case = json.loads((folder / "case.json").read_text())
    inputs, outputs, *weights = (np.load(folder / f"{name}.npy").astype(np.float32) for name in ["inputs", "outputs"] + [f"w{at}" for at in range(6)])
    began = time.perf_counter()
    branch, trunk, last, mix = weights[:2], weights[2:4], weights[4], weights[5]
    (nodes, samples), width = inputs.shape, len(last)
    places = np.linspace(-1, 1, nodes + 2, dtype=np.float32)[None, 1:-1]
    edge = 1 - places**2
    hidden = [with_ones(case["inputSize"] * inputs)] + [np.ones((width + 1, samples), np.float32) for _ in branch]
    values = [with_ones(places)] + [np.ones((width + 1, nodes), np.float32) for _ in trunk]
    means, squares = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    for step in range(case["iterations"]):
        forwards(hidden, branch)
        forwards(values, trunk)
        basis = with_ones(last @ values[-1]) * edge
        spread = mix @ basis
        residual = spread.T @ hidden[-1]
        residual -= outputs
        of_spread = hidden[-1] @ residual.T
        of_functions = mix[:, :-1].T @ of_spread * edge
        of_mix = of_spread @ basis.T
        of_mix[:-1, -1] = 0
        gradients = backwards(hidden, branch, spread[:-1] @ residual) + backwards(values, trunk, last[:, :-1].T @ of_functions)
        done = step / case["iterations"]
        rate = case["learningRate"] * (1 - done) ** 2 * (1 + 2 * done) / (1 - 0.9 ** (step + 1))
        for weight, mean, square, gradient in zip(weights, means, squares, gradients + [of_functions @ values[-1].T, of_mix]):
            gradient *= 2 / outputs.size
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient * gradient - square)
            weight -= rate * mean / (np.sqrt(square / (1 - 0.999 ** (step + 1))) + 1e-8)
    print(json.dumps({"seconds": time.perf_counter() - began, "meanSquare": float(np.mean(residual**2))}))


main(Path(sys.argv[1]))
