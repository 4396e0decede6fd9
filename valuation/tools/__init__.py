"""The actuary's tools: one policy's trace, the reserve explorer, and Gray's model office."""
