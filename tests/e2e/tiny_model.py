"""A network small enough to write by hand, for tests of how the daemon keeps models."""

import json
import struct

import numpy as np

NODES = 13


def signs(points):
    """The function that the model suits: -1 on one side of a line, and 1 on the other."""
    points = np.asarray(points, float)
    return np.where(points[:, 1] < 0.3 * points[:, 0] + 0.11, -1.0, 1.0)


def tiny_model(bias=-4.0):
    """A 2-D MLP that marks the nodes below their grid's mean. With bias=-1000 it marks none."""
    identity, ones = np.eye(NODES), np.ones(NODES)
    tensors = {
        "layers.0.weight": 1 / NODES - identity,
        "layers.0.bias": 0 * ones,
        "norms.0.scale": ones,
        "norms.0.shift": 0 * ones,
        "norms.0.mean": 0 * ones,
        "norms.0.variance": ones,
        "layers.1.weight": 40 * identity,
        "layers.1.bias": bias * ones,
    }
    metadata = {
        "format": "scarp-detector",
        "format_version": "1",
        "architecture": "mlp",
        "dimension": "2",
        "rule": "sum",
        "level": "4",
        "preprocess": "absmax",
        "leaky_slope": "0",
        "norm_epsilon": "0",
    }

    header, data = {"__metadata__": metadata}, b""
    for name, tensor in tensors.items():
        content = tensor.astype("<f4").tobytes()
        offsets = [len(data), len(data) + len(content)]
        header[name] = {"dtype": "F32", "shape": tensor.shape, "data_offsets": offsets}
        data += content

    text = json.dumps(header).encode()
    return struct.pack("<Q", len(text)) + text + data
