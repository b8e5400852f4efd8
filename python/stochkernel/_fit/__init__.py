"""Shape fitting."""

from .shapes import fit_ball, fit_cylinder, fit_cylindrical_shell, fit_shell

__all__ = ["fit_ball", "fit_cylinder", "fit_cylindrical_shell", "fit_shell"]
