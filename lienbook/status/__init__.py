"""How the installation is doing: one set of figures, as a page and for Prometheus."""
