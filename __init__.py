"""Hazardline: a credit-risk pipeline. The docs name each public class and function."""

__all__ = ["__version__"]
__version__ = "0.1.0"
