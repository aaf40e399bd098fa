-- results.sqlite, version 1. Keys are content digests; JSON columns hold the dataclass named.
-- Rows of builds and runs are never deleted, only superseded.

CREATE TABLE blobs (key TEXT PRIMARY KEY, zlib BLOB NOT NULL);

-- The class as last graded: these four tables are replaced by each grading.
CREATE TABLE grading (
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    assignment TEXT NOT NULL, -- Assignment, with its preset filled in
    files TEXT NOT NULL,      -- the blobs of the assignment file, marks, past results and NTU table, by path
    notices TEXT NOT NULL
);
CREATE TABLE cases (
    name TEXT PRIMARY KEY,
    inputs TEXT NOT NULL,     -- pairs of file name and blob
    rules_key TEXT NOT NULL,
    checker_key TEXT
);
CREATE TABLE entries (id TEXT PRIMARY KEY, entry TEXT NOT NULL); -- Entry
CREATE TABLE plan (entry TEXT, case_name TEXT, run_key TEXT NOT NULL, PRIMARY KEY (entry, case_name));

CREATE TABLE intakes (fingerprint TEXT PRIMARY KEY, prepared TEXT NOT NULL); -- Prepared

CREATE TABLE builds (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0,
    finished TEXT NOT NULL,
    host TEXT NOT NULL,
    result TEXT NOT NULL      -- BuildResult
);
CREATE INDEX current_builds ON builds (key) WHERE NOT superseded;

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    repeat INTEGER NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0,
    submission TEXT NOT NULL,
    case_name TEXT NOT NULL,
    finished TEXT NOT NULL,
    version TEXT NOT NULL,
    host TEXT NOT NULL,
    cpu_model TEXT NOT NULL,
    isolation TEXT NOT NULL,
    alone INTEGER NOT NULL,   -- the second try of a run near its time limit
    retry INTEGER NOT NULL,   -- whether that is due
    verdict TEXT,             -- NULL: the output decides
    message TEXT NOT NULL,
    exit_code INTEGER NOT NULL,
    wall_seconds REAL,
    cpu_seconds REAL,
    peak_mb REAL,
    output TEXT REFERENCES blobs,
    log TEXT NOT NULL
);
CREATE INDEX current_runs ON runs (key, repeat) WHERE NOT superseded;

CREATE TABLE judgements (
    run INTEGER REFERENCES runs,
    rules_key TEXT,
    result TEXT NOT NULL,     -- CheckResult
    sketch BLOB NOT NULL,     -- Sketch, compressed
    PRIMARY KEY (run, rules_key)
);

CREATE TABLE opinions (
    run INTEGER REFERENCES runs,
    checker_key TEXT,
    accepted INTEGER NOT NULL,
    log TEXT NOT NULL,
    PRIMARY KEY (run, checker_key)
);
