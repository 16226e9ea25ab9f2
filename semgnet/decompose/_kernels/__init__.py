"""The compiled parts of sifting."""
