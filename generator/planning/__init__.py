"""Plans the kernels: the order of their phases, their tiles, their register blocks and their prefetches."""
