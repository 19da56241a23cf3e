"""Plots and pictures, drawn by matplotlib: those of `acflux report` and of `acflux study`."""
