"""A model on a stream of samples, as it arrives."""
