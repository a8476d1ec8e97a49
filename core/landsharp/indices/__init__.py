"""Spectral indices, their change, and suspended matter."""
