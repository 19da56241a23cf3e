"""High-order incompressible flow, driven from Python."""
