"""Low-peak multisine phases by NumPy and scipy.fft, with the same smoothing, directions, line search and stopping rule.

Usage: multisine.py FOLDER. The folder holds case.json and phases.npy, the start. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy import fft


def design(phases: np.ndarray, samples: int, tolerance: float, real: type) -> tuple[float, int]:
    count = len(phases)
    spectrum = np.zeros(samples // 2 + 1, np.result_type(real, np.complex64))

    def measure(y: np.ndarray, sigma: float) -> tuple[float, float, np.ndarray]:
        weights = y * y
        top = weights.max()
        weights -= top
        weights *= real(1 / sigma)
        # Subnormal weights would be slow.
        np.exp(np.maximum(weights, real(-60), out=weights), out=weights)
        return float(top) + sigma * np.log(float(weights.sum())), float(top), weights

    def synthesise(angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lines = np.sqrt(2 / count) * np.exp(1j * angles)
        spectrum[1 : count + 1] = lines / 2
        return lines, fft.irfft(spectrum, samples, norm="forward", workers=-1)

    sigma, gain, last, iterations = 1.0, 1.0, None, 0
    lines, y = synthesise(phases)
    smooth, best, weights = measure(y, sigma)
    while max(gain, sigma) > tolerance:
        gradient = 2 * (lines.conj() * fft.rfft(weights * y, workers=-1)[1 : count + 1]).imag / weights.sum()
        direction = gradient
        if last is not None:
            bent = gradient + max(gradient @ (gradient - last[0]) / (last[0] @ last[0]), 0) * last[1]
            direction = bent if bent @ gradient > 0 else gradient
        step, gain, last = 0.1 / np.abs(direction).max(), 0.0, None
        for _ in range(14):
            trial = synthesise(phases - step * direction)
            value, top, trial_weights = measure(trial[1], sigma)
            best = min(best, top)
            if value <= smooth - 1e-4 * step * (gradient @ direction):
                phases, gain, last = phases - step * direction, smooth - value, (gradient, direction)
                (lines, y), smooth, weights = trial, value, trial_weights
                break
            step /= 2
        if gain < tolerance:
            sigma *= 0.7
            smooth, _, weights = measure(y, sigma)
        iterations += 1
    return best**0.5, iterations


def main(folder: Path) -> None:
    case = json.loads((folder / "case.json").read_text())
    runs = {}
    for name, real in (("f64", np.float64), ("f32", np.float32)):
        runs[name] = []
        for phases in np.load(folder / "phases.npy"):
            began = time.perf_counter()
            peak, iterations = design(phases, case["samples"], case["tolerance"], real)
            runs[name].append({"seconds": time.perf_counter() - began, "peak": peak, "iterations": iterations})
    print(json.dumps(runs))


main(Path(sys.argv[1]))
