"""Numerical building blocks that know nothing of plans: distributions, random walks and meshes."""
