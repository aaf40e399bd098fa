-- results.sqlite, version 3. rows.py describes each column. One that holds no number or text holds JSON.
-- layout.py adds a checksum to each table but blobs.

-- Facts. Triggers refuse to change or delete their rows.

CREATE TABLE IF NOT EXISTS blobs (key TEXT PRIMARY KEY, zlib BLOB NOT NULL);
CREATE TABLE uploads (key TEXT PRIMARY KEY, files, folders, notes, prepared);
CREATE TABLE sightings (
    id INTEGER PRIMARY KEY, visit, folder, files_key REFERENCES uploads,
    form, parts, locations, file_names, late, series, version, lms_id, lms_name, login, time, number,
    "order", submitters
);
CREATE TABLE departures (sighting REFERENCES sightings, by_request);
CREATE TABLE looks (folder, visit, assignment, title, cases, UNIQUE (folder, visit, assignment, cases));
CREATE TABLE mends (student, kind, digest, sighting REFERENCES sightings, visit);
CREATE TABLE trees (key TEXT PRIMARY KEY, members, archives);

CREATE TABLE builds (
    id INTEGER PRIMARY KEY, key, finished, host, failure, log, seconds, notes, program, command, compiler, edits
);
CREATE INDEX builds_by_key ON builds (key);
CREATE TABLE programs (build_key, program_key, PRIMARY KEY (build_key, program_key));
CREATE TABLE series (key TEXT PRIMARY KEY, program_key, case_key, submission, case_name, tree_key);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, series REFERENCES series, repeat, submission, case_name, finished, version,
    machine, limits, alone, provisional, failure, exit_code, wall_seconds, cpu_seconds, peak_mb,
    command, folder, notes, output_key REFERENCES blobs, last_line, threads, log
);
CREATE TABLE assessments (run REFERENCES runs, judge, "check", is_firm, trouble, timed_out, log, sketch);
CREATE INDEX assessments_by_judge ON assessments (judge, run);
CREATE TABLE reruns (request, kind, target, set_aside);

CREATE TABLE releases (time, request, students, cases, entrants, is_undo, course_files);
CREATE TABLE acceptances (time, key, visit);
CREATE TABLE changes (time, student, old, new, reasons);

-- The class as the last command left it. All of this follows from the facts and the TA's files.

CREATE TABLE grading (started, version, assignment, files, notices, unapplied, watched, shown_scales, doubts, alternatives);
CREATE TABLE cases (name TEXT PRIMARY KEY, inputs, identity, rules_key, checker_key);
CREATE TABLE submissions (
    student, name, lms_id, enrolled, leader, source, files_key, folder, late, first_seen, notes,
    prepared, build_key, program_key, without_files, partners, arrivals, feedback_name
);
CREATE TABLE slots (submission, case_name, series, build_key, limits, repeats, accept_crash, keep, for_scale, is_alternative);
CREATE TABLE grades (
    student, total, source, files_key, program_key, cases, scoring, extras, late_percent, released, last_visit
);
CREATE TABLE cache (key TEXT PRIMARY KEY, value)
