"""The Python batch call beside the C one, on the same million points: `python benches/python_batch.py LIBRARY`."""

import ctypes
import sys
import time

import neumat
import numpy as np

POINTS = 1_000_000


def main() -> None:
    library, handle, model = ctypes.CDLL(sys.argv[1]), ctypes.c_void_p(), neumat.Model("dp1000")
    if library.neumat_open(b"dp1000", ctypes.c_double(1.0), 0, ctypes.byref(handle)):
        sys.exit("the library cannot open dp1000")
    increments = np.random.default_rng(1).uniform(-0.002, 0.002, (POINTS, 6))
    stress, state = np.zeros((POINTS, 6)), np.zeros((POINTS, model.state_size))
    for _ in range(15):
        model.update(increments, stress, state)

    for label, tangent in ("without", None), ("with", np.zeros((POINTS, 6, 6))):
        arrays = [None if array is None else array.ctypes for array in (increments, stress, state, tangent, None, None)]
        in_c, in_python = [], []
        for _ in range(7):
            started = time.perf_counter()
            if library.neumat_update_batch(handle, ctypes.c_size_t(POINTS), 3, 3, *arrays):
                sys.exit("a step was refused")
            between = time.perf_counter()
            model.update(increments, stress, state, tangent=tangent)
            in_python.append(time.perf_counter() - between)
            in_c.append(between - started)
        print(f"{label} tangents: Python takes {min(in_python):.3f} s, {min(in_python) / min(in_c):.2f} of C's time")


if __name__ == "__main__":
    main()
