"""Searches and maps through libscarp.so, so that a benchmark times the library alone."""

import ctypes as c
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = c.CDLL(str(Path(os.environ.get("SCARP_BUILD", ROOT / "build")) / "libscarp.so"))
DOUBLES, HANDLE, SIZE = c.POINTER(c.c_double), c.c_void_p, c.c_size_t


def struct(**fields):
    return type("Struct", (c.Structure,), {"_fields_": list(fields.items())})


Error = struct(status=c.c_int, message=c.c_char * 512)
Spec = struct(
    dimension=c.c_int,
    lower=DOUBLES,
    upper=DOUBLES,
    resolution=c.c_double,
    strategy=c.c_int,
    threshold=c.c_double,
    budget=c.c_uint64,
    explore=c.c_int,
    boxes=DOUBLES,
    box_count=SIZE,
    tolerance=c.c_double,
    min_jump=c.c_double,
    threads=c.c_int,
)
Result = struct(
    dimension=c.c_int,
    count=SIZE,
    points=DOUBLES,
    jumps=DOUBLES,
    brackets=DOUBLES,
    bracket_values=DOUBLES,
    kinds=c.POINTER(c.c_uint8),
    widths=DOUBLES,
    memo_count=SIZE,
    memo=c.POINTER(c.c_uint64),
)
Region = struct(
    volume=c.c_double,
    has_value=c.c_bool,
    lowest=c.c_double,
    highest=c.c_double,
    point=c.c_double * 8,
)
Mesh = struct(
    dimension=c.c_int,
    vertex_count=SIZE,
    cell_count=SIZE,
    vertices=DOUBLES,
    jumps=DOUBLES,
    cells=c.POINTER(c.c_uint32),
    cell_regions=c.POINTER(c.c_int32),
    curve_count=SIZE,
    curve_starts=c.POINTER(SIZE),
)


def function(name, returns, *takes):
    found = getattr(LIBRARY, "scarp_" + name)
    found.restype, found.argtypes = returns, takes
    return found


def checked(name, *arguments):
    """Calls a function that returns a handle, and takes a scarp_error last."""
    error = Error()
    handle = function(name, HANDLE, *[HANDLE] * (len(arguments) + 1))(*arguments, c.byref(error))
    if not handle:
        raise RuntimeError(error.message.decode())
    return handle


def pointer_to(array):
    if array is None:
        return None
    return array.ctypes.data_as(c.POINTER(np.ctypeslib.as_ctypes_type(array.dtype)))


def copy(pointer, *shape):
    if not pointer or not np.prod(shape):
        return np.zeros(shape, pointer._type_) if pointer else None
    return np.ctypeslib.as_array(pointer, shape).copy()


@dataclass
class Job:
    """All that a map is built from."""

    lower: np.ndarray
    upper: np.ndarray
    resolution: float
    strategy: int
    points: np.ndarray
    values: np.ndarray
    found: np.ndarray
    jumps: np.ndarray | None
    brackets: np.ndarray | None
    bracket_values: np.ndarray | None
    kinds: np.ndarray | None
    widths: np.ndarray | None
    state: int
    memo: np.ndarray | None = None


def answer_round(handle, case, room):
    needs = function("search_needs", c.c_bool, HANDLE, SIZE)
    point = function("search_point", None, HANDLE, SIZE, HANDLE)
    tell = function("search_tell", c.c_bool, HANDLE, SIZE, c.c_double)
    size = function("search_round_size", SIZE, HANDLE)(handle)
    needed = [i for i in range(size) if needs(handle, i)][:room]
    x = np.zeros((len(needed), len(case.lower)))
    start, stride = x.ctypes.data, x.strides[0]
    for row, i in enumerate(needed):
        point(handle, i, start + row * stride)
    values = np.asarray(case.value(x), float) if needed else np.zeros(0)
    for i, value in zip(needed, values.tolist()):
        tell(handle, i, value)
    return x, values


def search(case, budget=None, strategy=0, options=None):
    """Runs a search on a case, with the shipped detector."""
    n, lower, upper = len(case.lower), case.lower.astype(float), case.upper.astype(float)
    spec = Spec(n, pointer_to(lower), pointer_to(upper), case.resolution, strategy)
    spec.budget = budget or case.budget or 0
    detector = checked("detector_load", bytes(ROOT / "models" / f"ginn-{n}d.safetensors"))
    handle, rounds = checked("search_alloc_with", c.byref(spec), options, detector), []
    while function("search_state", c.c_int, HANDLE)(handle) == 0:
        room = function("search_allowance", c.c_uint64, HANDLE)(handle)
        rounds.append(answer_round(handle, case, room))
        function("search_advance", c.c_int, HANDLE, HANDLE)(handle, None)
    address = checked("search_result", handle)
    result = Result.from_address(address)
    job = Job(
        lower,
        upper,
        case.resolution,
        strategy,
        *map(np.concatenate, zip(*rounds)),
        copy(result.points, result.count, n),
        copy(result.jumps, result.count),
        copy(result.brackets, result.count, 2, n),
        copy(result.bracket_values, result.count, 2),
        copy(result.kinds, result.count),
        copy(result.widths, result.count),
        function("search_state", c.c_int, HANDLE)(handle),
    )
    for name, made in (("result", address), ("search", handle), ("detector", detector)):
        function(name + "_free", None, HANDLE)(made)
    return job


class Map:
    def __init__(self, job, options=None):
        self.handle = None
        n = len(job.lower)
        spec = Spec(n, pointer_to(job.lower), pointer_to(job.upper), job.resolution, job.strategy)
        arrays = job.found, job.jumps, job.brackets, job.bracket_values, job.kinds, job.widths
        result = Result(n, len(job.found), *map(pointer_to, arrays))
        if job.memo is not None:
            result.memo_count, result.memo = len(job.memo), pointer_to(job.memo)
        rows = pointer_to(job.points), pointer_to(job.values), len(job.values)
        self.handle = checked(
            "map_alloc", c.byref(spec), options, *rows, c.byref(result), job.state
        )
        region = function("map_region", c.POINTER(Region), HANDLE, SIZE)
        count = function("map_region_count", SIZE, HANDLE)(self.handle)
        self.regions = [region(self.handle, i).contents for i in range(count)]
        self.error = function("map_error", c.c_double, HANDLE)(self.handle)
        self.unseen = function("map_unseen", c.c_double, HANDLE)(self.handle)
        self.warning = function("map_warning", c.c_char_p, HANDLE)(self.handle)

    def __del__(self):
        function("map_free", None, HANDLE)(self.handle)

    def ask(self, x, *outputs):
        x, error = np.ascontiguousarray(x, float), Error()
        addresses = [None if out is None else out.ctypes.data for out in outputs]
        predict = function("map_predict", c.c_int, *[HANDLE] * 7)
        if predict(self.handle, pointer_to(x), len(x), *addresses, c.byref(error)):
            raise RuntimeError(error.message.decode())
        return outputs

    def classify(self, x):
        return self.ask(x, np.zeros(len(x), np.int32), None, None)[0]

    def predict(self, x):
        """Regions, confidences and values."""
        return self.ask(x, np.zeros(len(x), np.int32), np.zeros(len(x)), np.zeros(len(x)))

    def interface(self):
        address = checked("map_interface", self.handle)
        mesh = Mesh.from_address(address)
        made = {
            "vertices": copy(mesh.vertices, mesh.vertex_count, mesh.dimension),
            "jumps": copy(mesh.jumps, mesh.vertex_count),
            "cells": copy(mesh.cells, mesh.cell_count, mesh.dimension),
            "cell_regions": copy(mesh.cell_regions, mesh.cell_count, 2),
            "curve_starts": copy(mesh.curve_starts, mesh.curve_count + 1),
        }
        function("mesh_free", None, HANDLE)(address)
        return made
