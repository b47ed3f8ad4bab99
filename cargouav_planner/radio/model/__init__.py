"""The radio model over flat ground: plain formulas, and the kernel that mirrors them."""
