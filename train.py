"""The same as `semgnet train`; see `python train.py --help`."""

from semgnet.cli._train import launch

if __name__ == "__main__":
    launch("train")
