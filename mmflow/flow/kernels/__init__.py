"""The hot loops.

They are plain Python over preallocated arrays, so that one text runs in two ways with the same steps: compiled by
Numba in a worker, or interpreted, which starts at once and takes integers of any size.
"""
