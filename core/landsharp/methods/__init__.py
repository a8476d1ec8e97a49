"""The methods. Each is declared once, fitted to a pair, and then applied window by window."""

from landsharp.methods.declaration import Option, option
from landsharp.methods.fitted import Estimate, Fitted
from landsharp.methods.method import Method
from landsharp.methods.registry import DEFAULT_METHOD, METHODS, add_method, parse_method

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "Estimate",
    "Fitted",
    "Method",
    "Option",
    "add_method",
    "option",
    "parse_method",
]
