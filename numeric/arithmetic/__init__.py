"""Number types: how the input becomes one, and how a result comes back out."""
