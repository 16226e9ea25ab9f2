"""From a study on disk to batches for a network."""
