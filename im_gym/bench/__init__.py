"""Experiments, stored results and reports."""
