-- Numbers are kept in blobs of little-endian float64, because a REAL column turns NaN into NULL and
-- -0.0 into 0. SQLite does not notice damage inside a blob, so those have a checksum.
-- Times are seconds since 1970.

-- The files of uploaded detectors, and of every detector that a job uses.
CREATE TABLE models (
    sha256 TEXT PRIMARY KEY,
    content BLOB NOT NULL
) STRICT;

CREATE TABLE uploads (
    name TEXT PRIMARY KEY,
    model TEXT NOT NULL REFERENCES models,
    architecture TEXT NOT NULL,
    dimension INTEGER NOT NULL,
    nodes INTEGER NOT NULL
) STRICT;

CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    name TEXT,
    function TEXT,
    spec TEXT NOT NULL, -- JSON, with the defaults filled in
    boxes_sha256 TEXT, -- of its row in starting_boxes
    model TEXT REFERENCES models, -- NULL for a classical detector
    budget INTEGER NOT NULL,
    budget_is_default INTEGER NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('running', 'done', 'budget_spent', 'cancelled')),
    evaluations INTEGER NOT NULL DEFAULT 0,
    cached INTEGER NOT NULL DEFAULT 0,
    rounds INTEGER NOT NULL DEFAULT 0,
    points INTEGER NOT NULL DEFAULT 0,
    pending INTEGER NOT NULL DEFAULT 0,
    spacing REAL NOT NULL DEFAULT 0,
    has_result INTEGER NOT NULL DEFAULT 0, -- whether `results` holds its `points` rows
    created REAL NOT NULL,
    updated REAL NOT NULL
) STRICT;

CREATE INDEX jobs_by_name ON jobs (name);
CREATE INDEX jobs_by_function ON jobs (function);
CREATE INDEX jobs_by_model ON jobs (model);

CREATE TABLE starting_boxes (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    checksum INTEGER NOT NULL,
    content BLOB NOT NULL
) STRICT;

CREATE TABLE functions (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    dimension INTEGER NOT NULL,
    evaluations INTEGER NOT NULL DEFAULT 0
) STRICT;

-- Rows of a point and its value. A chunk never changes, and belongs to a job, a function or both.
CREATE TABLE chunks (
    number INTEGER PRIMARY KEY,
    checksum INTEGER NOT NULL,
    content BLOB NOT NULL
) STRICT;

-- `position` counts the owner's rows before this chunk.
CREATE TABLE job_chunks (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    chunk INTEGER NOT NULL UNIQUE REFERENCES chunks,
    cached INTEGER NOT NULL, -- whether the budget did not pay for them
    PRIMARY KEY (job, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE function_chunks (
    function INTEGER NOT NULL REFERENCES functions ON DELETE CASCADE,
    position INTEGER NOT NULL,
    chunk INTEGER NOT NULL UNIQUE REFERENCES chunks,
    PRIMARY KEY (function, position)
) STRICT, WITHOUT ROWID;

-- Every batch that was handed out, so that a tell is understood however late it comes.
CREATE TABLE batches (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    id TEXT NOT NULL,
    position INTEGER NOT NULL, -- the job's rows at the time: its values can only come later
    checksum INTEGER,
    content BLOB, -- its points; NULL once the job's chunk at `position` has just those
    UNIQUE (job, id)
) STRICT;

CREATE TABLE leases (
    batch INTEGER PRIMARY KEY REFERENCES batches ON DELETE CASCADE,
    job INTEGER NOT NULL,
    renewed REAL NOT NULL,
    seconds REAL NOT NULL,
    survives_restart INTEGER NOT NULL,
    released BLOB -- a byte for each point: 1 if it was given back
) STRICT;

CREATE INDEX leases_by_job ON leases (job);

-- The result of a job that has stopped. A row is a point; from `trace` it goes on with the jump,
-- the bracket's two points and their two values.
CREATE TABLE results (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job, position)
) STRICT;

CREATE TRIGGER drop_chunk_of_job AFTER DELETE ON job_chunks BEGIN
    DELETE FROM chunks WHERE number = old.chunk
        AND NOT EXISTS (SELECT 1 FROM function_chunks WHERE chunk = old.chunk);
END;

CREATE TRIGGER drop_chunk_of_function AFTER DELETE ON function_chunks BEGIN
    DELETE FROM chunks WHERE number = old.chunk
        AND NOT EXISTS (SELECT 1 FROM job_chunks WHERE chunk = old.chunk);
END;
