"""Train the slowing network on simulated efforts, and put it and `builtin` into the package."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import torch

from pretraining.efforts import draw_effort
from pretraining.fitting import fit
from pretraining.packaging import write_builtin, write_weights

SEED, EFFORTS, EPOCHS = 0, 47_000, 12

if __name__ == "__main__":
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        efforts = list(pool.map(partial(draw_effort, seed=SEED), range(EFFORTS), chunksize=100))
    # The rounding of sums depends on the number of threads.
    torch.set_num_threads(1)
    network = fit(
        efforts, epochs=EPOCHS, seed=SEED, after_epoch=lambda epoch, _: print(f"Epoch {epoch}")
    )
    write_weights(network)
    write_builtin({"efforts": EFFORTS, "epochs": EPOCHS, "seed": SEED})
