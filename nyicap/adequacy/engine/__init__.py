"""The sequential hourly Monte Carlo, as plain loops that Numba compiles. Start at `loop.py`.

Its machine code is kept under a checksum of this folder and `market/`, so it imports no other.
"""
