"""The conjectural-variation model of strategic equilibrium."""
