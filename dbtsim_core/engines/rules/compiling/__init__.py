"""From a `Scheme` to the `Tables` that fixed kernels read, so that no model is compiled."""
