"""Default intensities that follow affine jump-diffusions."""

from .affine_intensity import AffineIntensity
from .calibration import AffinePriors, fit_affine_intensity
from .jump_diffusion import JumpDiffusion
from .simulation import simulate_defaults

__all__ = [
    "AffineIntensity",
    "AffinePriors",
    "JumpDiffusion",
    "fit_affine_intensity",
    "simulate_defaults",
]
