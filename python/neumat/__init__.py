"""Neural cyclic metal plasticity: read coupon tests, fit a model, update material points and drive a path."""

from ._core import Fit, Model, StepRefused, Test, fit, read

__all__ = ["Fit", "Model", "StepRefused", "Test", "fit", "read"]
