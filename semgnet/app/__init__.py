"""`semgnet app`: a page in the browser over `trend`, the labels and the monitor."""
