"""The same as `semgnet evaluate`; see `python evaluate.py --help`."""

from semgnet.cli._train import launch

if __name__ == "__main__":
    launch("evaluate")
