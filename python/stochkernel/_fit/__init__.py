"""Shape fitting."""

from .kernel import distance_kernel
from .shapes import fit_ball, fit_cylinder, fit_cylindrical_shell, fit_shell

__all__ = ["distance_kernel", "fit_ball", "fit_cylinder", "fit_cylindrical_shell", "fit_shell"]
