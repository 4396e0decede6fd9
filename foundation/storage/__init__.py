"""The files that rows refer to, and what keeps them safe."""
