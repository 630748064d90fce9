"""`learn` searches and their maps through libscarp.so."""

import ctypes as c
import time

import numpy as np
from map_library import (
    HANDLE,
    SIZE,
    Error,
    Job,
    Map,
    Result,
    Spec,
    checked,
    copy,
    function,
    pointer_to,
)

LEARN, RUNNING = 2, 0
SCALES = {"linear": 0, "log": 1, "integer": 2}
SETTERS = {
    "categories": c.c_bool,
    "front_width": c.c_double,
    "workers": c.c_int,
    "target_error": c.c_double,
}
needs = function("search_needs", c.c_bool, HANDLE, SIZE)
point_of = function("search_point", None, HANDLE, SIZE, HANDLE)
tell = function("search_tell", c.c_bool, HANDLE, SIZE, c.c_double)


def make_options(axes=(), **fields):
    """From the fields of a job."""
    handle = checked("options_alloc")
    for name, value in fields.items():
        function("options_set_" + name, None, HANDLE, SETTERS[name])(handle, value)
    for i, axis in enumerate(axes):
        scale, cells = SCALES[axis.get("scale", "linear")], axis.get("cells") or 0
        function("options_set_axis_scale", None, HANDLE, c.c_int, c.c_int)(handle, i, scale)
        function("options_set_axis_cells", None, HANDLE, c.c_int, c.c_uint64)(handle, i, cells)
    return handle


class Search:
    """`seconds` is the processor time that the library has spent thinking."""

    def __init__(self, lower, upper, value, budget, earlier=None, **options):
        self.handle, self.options = None, make_options(**options)
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.value, self.points, self.values = value, [], []
        self.seconds = self.passes = self.evaluations = 0
        if earlier is not None:
            self.points, self.values = list(earlier), list(value(earlier))
        self.resume(budget)

    def resume(self, budget):
        """Starts a new search from the rows and the result, as the daemon does."""
        result = self.handle and checked("search_result", self.handle)
        function("search_free", None, HANDLE)(self.handle)
        bounds = pointer_to(self.lower), pointer_to(self.upper)
        spec = Spec(len(self.lower), *bounds, 0, LEARN, 0, budget - self.evaluations)
        self.handle = checked("search_alloc_with", c.byref(spec), self.options, None)
        for point, value in zip(self.points, self.values):
            self.call("offer", point.ctypes.data, float(value))
        self.call("take_over", result)
        function("result_free", None, HANDLE)(result)

    def __del__(self):
        function("search_free", None, HANDLE)(self.handle)
        function("options_free", None, HANDLE)(self.options)

    def read(self, name, kind):
        return function("search_" + name, kind, HANDLE)(self.handle)

    def call(self, name, *arguments):
        error, start = Error(), time.thread_time()
        kinds = [c.c_double if isinstance(a, float) else HANDLE for a in arguments]
        failed = function("search_" + name, c.c_int, HANDLE, *kinds, HANDLE)(
            self.handle, *arguments, c.byref(error)
        )
        self.seconds += time.thread_time() - start
        if failed:
            raise RuntimeError(error.message.decode())

    def needed(self):
        """The numbers of the points that are missing, as far as the budget goes."""
        size, room = self.read("round_size", SIZE), self.read("allowance", c.c_uint64)
        return [i for i in range(size) if needs(self.handle, i)][:room]

    def answer(self, numbers):
        x = np.zeros((len(numbers), len(self.lower)))
        for row, i in zip(x, numbers):
            point_of(self.handle, i, row.ctypes.data)
        for i, row, value in zip(numbers, x, np.asarray(self.value(x), float).tolist()):
            tell(self.handle, i, value)
            self.points.append(row)
            self.values.append(value)
        self.evaluations += len(numbers)

    def run(self, budget=None, most=None):
        """Works in passes of at most `most` points until the search stops."""
        if budget:
            self.resume(budget)
        while self.read("state", c.c_int) == RUNNING:
            if numbers := self.needed()[:most]:
                self.answer(numbers)
                self.passes += 1
            self.call("advance")
        return self

    def notes(self):
        """The message and the suggestion of each note, by its code."""
        notes = checked("search_notes", self.handle)
        parts = [
            function("notes_" + name, c.c_char_p, HANDLE, SIZE)
            for name in ("code", "message", "suggest")
        ]
        count = function("notes_count", SIZE, HANDLE)(notes)
        rows = [[(part(notes, i) or b"").decode() for part in parts] for i in range(count)]
        function("notes_free", None, HANDLE)(notes)
        return {code: rest for code, *rest in rows}

    def job(self):
        address, n = checked("search_result", self.handle), len(self.lower)
        result = Result.from_address(address)
        job = Job(
            *(self.lower, self.upper, 0.0, LEARN),
            np.array(self.points).reshape(-1, n),
            np.array(self.values, float),
            copy(result.points, result.count, n),
            copy(result.jumps, result.count),
            copy(result.brackets, result.count, 2, n),
            copy(result.bracket_values, result.count, 2),
            copy(result.kinds, result.count),
            copy(result.widths, result.count),
            self.read("state", c.c_int),
            copy(result.memo, result.memo_count),
        )
        function("result_free", None, HANDLE)(address)
        return job

    def map(self):
        return Map(self.job(), self.options)
