"""Plots and HTML. Import the module you need: each loads only its own libraries."""
