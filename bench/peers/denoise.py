"""TV denoising by scikit-image, for as many iterations as it needs to reach an objective.

Usage: denoise.py FOLDER. The folder holds case.json and noisy.npy. Untimed runs find that number to within 5%, from
below, so the peer pays nothing for a stopping test and is given the benefit of the doubt. Prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import skimage
from skimage.restoration import denoise_tv_chambolle


def main(folder: Path) -> None:
    case = json.loads((folder / "case.json").read_text())
    noisy = np.load(folder / "noisy.npy")

    def run(iterations: int) -> tuple[float, bool]:
        began = time.perf_counter()
        image = denoise_tv_chambolle(noisy, weight=case["weight"], eps=0, max_num_iter=iterations)
        seconds = time.perf_counter() - began
        image = image.astype(float)
        slopes = [np.diff(image, axis=axis, append=image.take([-1], axis)) for axis in (0, 1)]
        return seconds, np.sum((image - noisy) ** 2) / 2 + case["weight"] * np.hypot(*slopes).sum() <= case["objective"]

    short, enough = 500, 1000
    while not run(enough)[1]:
        short, enough = enough, 2 * enough
    while enough > 1.05 * short:
        middle = (short + enough) // 2
        short, enough = (short, middle) if run(middle)[1] else (middle, enough)
    print(json.dumps({"seconds": [run(short)[0] for _ in range(3)], "iterations": short, "version": skimage.__version__}))


main(Path(sys.argv[1]))
