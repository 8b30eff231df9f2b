"""Neural cyclic metal plasticity: update material points, drive a path, and fit a model to coupon tests."""

from ._core import Fit, Model, StepRefused, Test, fit

__all__ = ["Fit", "Model", "StepRefused", "Test", "fit"]
