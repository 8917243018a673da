"""One car by itself: how hard it can speed up and brake, and its best trajectory under given bounds."""
