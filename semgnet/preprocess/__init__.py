"""Filters, wavelet rules, quality checks, activity and windows."""
