"""Samples, causal filters, parameter declarations and the node base that all stages share."""

__version__ = '0.1.0'
