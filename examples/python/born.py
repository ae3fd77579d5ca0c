"""seamirror from Python: its tools on NumPy arrays, and its Born pair as a SciPy LinearOperator.

It needs NumPy, SciPy, and the tools on the PATH.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, lsqr

Array = NDArray[np.floating]


def run(folder: Path, tool: str, values: Array, sampling: str, keys: list[str]) -> Array:
    """A .npy file has no sampling, so a one-line header gives it. An array's last index is axis 1."""
    np.save(folder / "in.npy", values)
    (folder / "in.H").write_text(f"{sampling} in=in.npy\n")
    subprocess.run([tool, "input=in.H", "output=out.npy", "verbose=n", *keys], cwd=folder, check=True)
    result: Array = np.load(folder / "out.npy")
    return result


def main(folder: Path) -> None:
    grid, record = "d1=10 d2=10", "d1=0.004"
    velocity = np.full((81, 51), 1500.0)
    shots = np.column_stack([np.arange(0.0, 801, 20), np.full(41, 10.0)])
    np.save(folder / "v.npy", velocity)
    (folder / "v.H").write_text(f"{grid} in=v.npy\n")
    np.savetxt(folder / "shots.csv", shots, delimiter=",", header="x,z", comments="")
    np.savetxt(folder / "nodes.csv", [[300, 145], [500, 145]], delimiter=",", header="x,z", comments="")
    survey = ["vel=v.H", "nodes=nodes.csv", "shots=shots.csv", "seabed=150", "fpeak=12", "nt=200", "dt=0.004"]

    truth = np.zeros_like(velocity)
    truth[:, 35] = 1e-8
    data = run(folder, "born-model", truth, grid, survey)

    def model(image: Array) -> Array:
        return run(folder, "born-model", image.reshape(truth.shape), grid, survey).ravel()

    def migrate(traces: Array) -> Array:
        return run(folder, "rtm", traces.reshape(data.shape), record, survey).ravel()

    born = LinearOperator((data.size, truth.size), matvec=model, rmatvec=migrate, dtype=np.float64)
    image = lsqr(born, data.ravel().astype(np.float64), iter_lim=8)[0]
    misfit = np.sum((born @ image - data.ravel()) ** 2) / np.sum(data**2)
    print(f"after 8 iterations of LSQR the misfit is {misfit:.3f} of its start")
    if misfit > 0.1:
        raise SystemExit("that is too much")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
