"""The PDE kit: grids, three-point operators along an axis, and second-order time steps."""
