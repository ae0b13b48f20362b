"""Runs on Arm: makes each call of a kernel that `mirror.py` sends, and sends back what came of it.

Usage: twin.py EXTENSION. It needs only NumPy, and computes nothing with that.
"""

import importlib.util
import pickle
import sys

import numpy as np

WIDEST_VECTOR = 64


def placed(array, offset):
    """A copy whose address has the original's offset, on which a kernel's path may depend."""
    room = np.empty(array.nbytes + WIDEST_VECTOR, np.uint8)
    skip = (offset - room.ctypes.data) % WIDEST_VECTOR
    copy = room[skip : skip + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def serve(kernels, requests, replies):
    objects = {0: kernels}
    unpack = {"value": lambda value: value, "object": objects.get, "array": placed}
    while requests.peek(1):
        owner, name, packed, wanted, keep_as = pickle.load(requests)
        arguments = [unpack[kind](*details) for kind, *details in packed]
        result = getattr(objects[owner], name)
        if callable(result):
            result = result(*arguments)
        if keep_as:
            objects[keep_as], result = result, finished(result)
        pickle.dump((result, [arguments[at] for at in wanted]), replies)
        replies.flush()


def finished(made):
    """Wait for an object that stands for work on a thread of its own."""
    return made.result() if hasattr(made, "result") else None


if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("_kernels", sys.argv[1])
    serve(importlib.util.module_from_spec(spec), sys.stdin.buffer, sys.stdout.buffer)
