"""What kernels need beside their decorators: their arrays, their cache, and compiling them ahead."""
