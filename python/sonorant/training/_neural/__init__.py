"""Training of the streaming network, by lattice-free MMI (Povey et al., 2016). It needs JAX."""
