-- results.sqlite, version 2. Keys are content digests; JSON columns hold the dataclass named.
-- Rows of builds and runs are never deleted, only superseded.

CREATE TABLE blobs (key TEXT PRIMARY KEY, zlib BLOB NOT NULL);

-- The class as last graded: these four tables are replaced by each grading.
CREATE TABLE grading (
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    assignment TEXT NOT NULL, -- Assignment, with its preset filled in
    files TEXT NOT NULL,      -- the blobs of the marks, past results and NTU table, by path
    notices TEXT NOT NULL,
    watched TEXT NOT NULL DEFAULT '[]' -- a list of WatchedInput
);
CREATE TABLE cases (
    name TEXT PRIMARY KEY,
    inputs TEXT NOT NULL,     -- pairs of file name and blob
    rules_key TEXT NOT NULL,
    checker_key TEXT
);
CREATE TABLE entries (id TEXT PRIMARY KEY, entry TEXT NOT NULL); -- Submission
CREATE TABLE plan (entry TEXT, case_name TEXT, run_key TEXT NOT NULL, PRIMARY KEY (entry, case_name));

-- Every folder of submissions that was graded here, with what it held.
CREATE TABLE folders (position INTEGER PRIMARY KEY, folder TEXT NOT NULL); -- StoredFolder

CREATE TABLE intakes (fingerprint TEXT PRIMARY KEY, prepared TEXT NOT NULL); -- Prepared
CREATE TABLE trees (key TEXT PRIMARY KEY, members TEXT NOT NULL); -- a list of name, mode and blob

CREATE TABLE builds (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0,
    finished TEXT NOT NULL,
    host TEXT NOT NULL,
    result TEXT NOT NULL      -- BuildResult
);
CREATE INDEX current_builds ON builds (key) WHERE NOT superseded;

-- The repeats of one program on one case, and whose they were last. runs.key and plan.run_key name a series.
CREATE TABLE series (
    key TEXT PRIMARY KEY,
    program_key TEXT NOT NULL,
    case_key TEXT NOT NULL,
    submission TEXT NOT NULL,
    case_name TEXT NOT NULL
);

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
    alone INTEGER NOT NULL,   -- a second try, with nothing else running
    retry INTEGER NOT NULL,   -- whether that is due
    verdict TEXT,             -- NULL: the output decides
    message TEXT NOT NULL,
    exit_code INTEGER NOT NULL,
    wall_seconds REAL,
    cpu_seconds REAL,
    peak_mb REAL,
    output TEXT REFERENCES blobs,
    log TEXT NOT NULL,
    details TEXT NOT NULL DEFAULT '{}' -- RunDetails
);
CREATE INDEX current_runs ON runs (key, repeat) WHERE NOT superseded;

CREATE TABLE judgements (
    run INTEGER REFERENCES runs,
    rules_key TEXT,
    result TEXT NOT NULL,     -- CheckResult
    sketch BLOB NOT NULL,     -- PlotData, compressed
    PRIMARY KEY (run, rules_key)
);

-- What the course's own checker said of an output.
CREATE TABLE opinions (
    run INTEGER REFERENCES runs,
    checker_key TEXT,
    accepted INTEGER NOT NULL,
    log TEXT NOT NULL,
    trouble TEXT NOT NULL DEFAULT '', -- why it gave no verdict, if it gave none
    PRIMARY KEY (run, checker_key)
);

-- The scales that `pdgrade release` froze.
CREATE TABLE scales (released TEXT NOT NULL, case_name TEXT NOT NULL, files_key TEXT NOT NULL, scale TEXT NOT NULL);

-- The grades as last shown to the TA, and every change to them.
CREATE TABLE grades (student TEXT PRIMARY KEY, grade TEXT NOT NULL); -- RecordedGrade
CREATE TABLE changes (time TEXT NOT NULL, student TEXT NOT NULL, old REAL, new REAL, why TEXT NOT NULL);
