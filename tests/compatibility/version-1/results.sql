PRAGMA application_id = 1885628274;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blobs (key TEXT PRIMARY KEY, zlib BLOB NOT NULL);
INSERT INTO "blobs" VALUES('4fcc5080e2e7d9de8f955a4132907416ab2fda8f1905849a7a1aae0f8cf84c5c',X'7801CB4CD1294A2DC82F2AE14AD431D733E502002F7404D1');
INSERT INTO "blobs" VALUES('118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead',X'780133D033E4F2730D51C8335448062223056B08D708C44E3686718D41EC6413201700149D0AFF');
INSERT INTO "blobs" VALUES('9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b',X'7801732E2D29CEAC4A55B05530E472375430E24A3654483652B0E6723702718C15924D801C00BFD808A9');
INSERT INTO "blobs" VALUES('25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093',X'7801732E2D29CEAC4A55B05530E272370412C9860AC9260AD65CEE46208E9142B231900300C00B08AA');
INSERT INTO "blobs" VALUES('d28e018c298ffa75e754f4a07f0b25b4183ce0daa61b34d104094d70d1b1e921',X'7801732E2D29CEAC4A55B05530E472375430E24A3654483656B0E6723702718C14924D801C00BFE208A9');
CREATE TABLE builds (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0,
    finished TEXT NOT NULL,
    host TEXT NOT NULL,
    result TEXT NOT NULL
);
INSERT INTO "builds" VALUES(1,'c35d2a8da64c633379ccb25960d69901fd5061acec2948ce4a29b87e3be2e179',0,'2026-12-21T12:40:15+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.020538, "notes": [], "program": "bin/fm"}');
INSERT INTO "builds" VALUES(2,'279e14ca8ed7ec740f4c51def55c80300dda33bac452e97c3eb1d3d50ea847d6',0,'2026-12-21T12:40:15+00:00','server','{"verdict": "build_failed", "message": "there is no Makefile", "log": "", "seconds": 0, "notes": [], "program": ""}');
INSERT INTO "builds" VALUES(3,'2a5b2027893e5b3e277bfcedd62fcf04efce022e2fc22bba4fa48818a941fafd',0,'2026-12-21T12:40:15+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.024555, "notes": [], "program": "bin/fm"}');
INSERT INTO "builds" VALUES(4,'dbdf9be0d480974a8a0134c1d13c88b352df2b040a004227dde0697041aea0be',0,'2026-12-21T12:40:15+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.019106, "notes": [], "program": "bin/fm"}');
CREATE TABLE cases (
    name TEXT PRIMARY KEY,
    inputs TEXT NOT NULL,
    rules_key TEXT NOT NULL,
    checker_key TEXT
);
INSERT INTO "cases" VALUES('one','[["path.dat", "118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead"]]','0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b',NULL);
INSERT INTO "cases" VALUES('two','[["path.dat", "118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead"]]','0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b',NULL);
CREATE TABLE entries (id TEXT PRIMARY KEY, entry TEXT NOT NULL);
INSERT INTO "entries" VALUES('a','{"id": "a", "name": "", "lms_id": "", "source": "a", "late": false, "build_key": "2a5b2027893e5b3e277bfcedd62fcf04efce022e2fc22bba4fa48818a941fafd", "verdict": null, "message": "", "notes": []}');
INSERT INTO "entries" VALUES('b','{"id": "b", "name": "", "lms_id": "", "source": "b", "late": false, "build_key": "c35d2a8da64c633379ccb25960d69901fd5061acec2948ce4a29b87e3be2e179", "verdict": null, "message": "", "notes": []}');
INSERT INTO "entries" VALUES('broken','{"id": "broken", "name": "", "lms_id": "", "source": "broken", "late": false, "build_key": "279e14ca8ed7ec740f4c51def55c80300dda33bac452e97c3eb1d3d50ea847d6", "verdict": null, "message": "", "notes": [{"code": "readme", "message": "there is no readme (readme.txt)", "line": null}, {"code": "report", "message": "there is no report (report.pdf)", "line": null}, {"code": "makefile", "message": "there is no Makefile", "line": null}, {"code": "folders", "message": "created, since it was absent: src, bin", "line": null}]}');
INSERT INTO "entries" VALUES('liar','{"id": "liar", "name": "", "lms_id": "", "source": "liar", "late": false, "build_key": "dbdf9be0d480974a8a0134c1d13c88b352df2b040a004227dde0697041aea0be", "verdict": null, "message": "", "notes": []}');
CREATE TABLE grading (
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    assignment TEXT NOT NULL,
    files TEXT NOT NULL,
    notices TEXT NOT NULL
);
INSERT INTO "grading" VALUES('2026-12-21T12:40:15+00:00','0.1.0','{"version": 1, "preset": "ntu-partition", "title": "NTU Physical Design PA1: partitioning", "format": "ntu-partition", "strict": false, "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "variants": [], "intake": {"name_pattern": "(?P<id>[^_\\s]+)_pa1", "root": "pa1", "folders": ["src", "bin"], "readme": "readme.txt", "report": "report.pdf", "roster": null, "overlay": null, "max_mb": 512, "max_files": 10000, "max_nesting": 3}, "build": {"command": ["make"], "clean": ["make", "clean"], "folder": ".", "program": "bin/fm", "limits": {"seconds": 300, "memory_mb": 4096, "stack_mb": 1024, "output_mb": 1024, "disk_mb": 2048, "log_kb": 64, "processes": 256, "cores": 1}}, "run": {"command": ["{program}", "{input}", "{output}"], "folder": ".", "inputs_in_folder": false, "repeats": 1, "retry_margin": 0.2}, "limits": {"seconds": 20.0, "memory_mb": 4096, "stack_mb": 1024, "output_mb": 256, "disk_mb": 1024, "log_kb": 64, "processes": 64, "cores": 1}, "sandbox": {"read_only": [], "env": {}}, "reference": {"enabled": false, "seconds": null, "effort": null, "seed": 0, "threads": 1, "algorithm": null, "params": null}, "checker": null, "score": {"points": {"legal": 0, "best": 100.0, "reference": 0, "baseline": 0, "quality_rank": 0, "runtime_rank": 0, "ntu": 0}, "ntu_table": null, "ntu_quality_share": 0.8, "clamp": false, "late_percent": [], "penalties": {"name": 0, "layout": 0, "folders": 0, "readme": 0, "report": 0, "binaries": 0, "clean": 0, "overlay": 0}, "marks": "/course/marks.csv", "past": null}, "export": {"course": "nthu-2020"}, "cases": [{"name": "one", "inputs": ["/course/cases/path.dat"], "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "hidden": false, "weight": 1, "baseline": null, "seconds": null}, {"name": "two", "inputs": ["/course/cases/path.dat"], "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "hidden": true, "weight": 2.0, "baseline": null, "seconds": null}]}','{"/course/marks.csv": "4fcc5080e2e7d9de8f955a4132907416ab2fda8f1905849a7a1aae0f8cf84c5c"}','[]');
CREATE TABLE intakes (fingerprint TEXT PRIMARY KEY, prepared TEXT NOT NULL);
INSERT INTO "intakes" VALUES('3a79178510fa81e53cdf7b6af275dd9748e15946fdd5722da3befc62a4aafa5e','{"key": "b25ae7fab48e011a8a9682eb6dfbd900d45e052594c44ca92a9f08107fd0194a", "build_folder": ".", "verdict": null, "message": "", "notes": []}');
INSERT INTO "intakes" VALUES('24ac61aa4ed02ccc82050ff6025265439b0358361966eb0aebc2ff57d8ae990c','{"key": "e07d019c71024b22d0821eccfbd95c2dd5b62d7c3aae2964425f3ce73e267d66", "build_folder": ".", "verdict": null, "message": "", "notes": []}');
INSERT INTO "intakes" VALUES('04629aa69fa8fdca32ccead4039638998315a8d437ad8bdf71181b24090b5561','{"key": "4d55ebf4d054720018e927b2e044bf320779cb554a217d336deb116e01323a36", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "readme", "message": "there is no readme (readme.txt)", "line": null}, {"code": "report", "message": "there is no report (report.pdf)", "line": null}, {"code": "makefile", "message": "there is no Makefile", "line": null}, {"code": "folders", "message": "created, since it was absent: src, bin", "line": null}]}');
INSERT INTO "intakes" VALUES('7daecd5d9a70b8efa1474090a9529b33a670973de111b9f174889898197b9b03','{"key": "8ea078731177d60f7cf92bcc8026332d4b86bc43af309012ef7dd926f38bc33c", "build_folder": ".", "verdict": null, "message": "", "notes": []}');
CREATE TABLE judgements (
    run INTEGER REFERENCES runs,
    rules_key TEXT,
    result TEXT NOT NULL,
    sketch BLOB NOT NULL,
    PRIMARY KEY (run, rules_key)
);
INSERT INTO "judgements" VALUES(1,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
INSERT INTO "judgements" VALUES(2,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(3,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": false, "objective": 3, "faults": [{"code": "false-claim", "message": "the file claims cut 1, but the true cut is 3", "line": 1}], "warnings": [], "figures": {"cut": 3}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A48D812836B61600D2D11B65');
INSERT INTO "judgements" VALUES(4,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
INSERT INTO "judgements" VALUES(5,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(6,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": false, "objective": 3, "faults": [{"code": "false-claim", "message": "the file claims cut 1, but the true cut is 3", "line": 1}], "warnings": [], "figures": {"cut": 3}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A48D812836B61600D2D11B65');
CREATE TABLE opinions (
    run INTEGER REFERENCES runs,
    checker_key TEXT,
    accepted INTEGER NOT NULL,
    log TEXT NOT NULL,
    PRIMARY KEY (run, checker_key)
);
CREATE TABLE plan (entry TEXT, case_name TEXT, run_key TEXT NOT NULL, PRIMARY KEY (entry, case_name));
INSERT INTO "plan" VALUES('b','one','cca94abf8e94f411a2b8d71626ee69a1f9fb68c3249d8e369e3d314549eea630');
INSERT INTO "plan" VALUES('b','two','48797d58905f45f8efd92accfd39cfe7d58185c8e004fbcc181ce73190e0748a');
INSERT INTO "plan" VALUES('broken','two','465bd2ffc421f438fddc7679d7b30684b5a49ae97c5d44057ff4665565e079c7');
INSERT INTO "plan" VALUES('liar','two','b8b4b288104a36db266d18ca1a9f11efb568ef8259876b89627ae78aaab2d785');
INSERT INTO "plan" VALUES('broken','one','45da40d540f0f4b94d4afc9fed13f306223e50c630a2053e66b04baa7cbc047a');
INSERT INTO "plan" VALUES('a','one','6a15b29b97903d2031d11277275a9da099b92aad58833674153e2f2957e0782c');
INSERT INTO "plan" VALUES('liar','one','d929769d17e1f35927a430250dc5d2edfe8f9cc2a320afcfba46e22085074cce');
INSERT INTO "plan" VALUES('a','two','7448fb3e90de52cb2e6061f00ababbd5c2f5e08e331c174332273e87217beea2');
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
    alone INTEGER NOT NULL,
    retry INTEGER NOT NULL,
    verdict TEXT,
    message TEXT NOT NULL,
    exit_code INTEGER NOT NULL,
    wall_seconds REAL,
    cpu_seconds REAL,
    peak_mb REAL,
    output TEXT REFERENCES blobs,
    log TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'6a15b29b97903d2031d11277275a9da099b92aad58833674153e2f2957e0782c',0,0,'a','one','2026-12-21T12:40:15+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.010469,0.003408,1.617,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','');
INSERT INTO "runs" VALUES(2,'cca94abf8e94f411a2b8d71626ee69a1f9fb68c3249d8e369e3d314549eea630',0,0,'b','one','2026-12-21T12:40:16+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.015183,0.003429,1.523,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(3,'d929769d17e1f35927a430250dc5d2edfe8f9cc2a320afcfba46e22085074cce',0,0,'liar','one','2026-12-21T12:40:16+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.014066,0.00373,1.523,'d28e018c298ffa75e754f4a07f0b25b4183ce0daa61b34d104094d70d1b1e921','');
INSERT INTO "runs" VALUES(4,'7448fb3e90de52cb2e6061f00ababbd5c2f5e08e331c174332273e87217beea2',0,0,'a','two','2026-12-21T12:40:16+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.010941,0.00371,1.523,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','');
INSERT INTO "runs" VALUES(5,'48797d58905f45f8efd92accfd39cfe7d58185c8e004fbcc181ce73190e0748a',0,0,'b','two','2026-12-21T12:40:16+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.021438,0.003926,1.633,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(6,'b8b4b288104a36db266d18ca1a9f11efb568ef8259876b89627ae78aaab2d785',0,0,'liar','two','2026-12-21T12:40:16+00:00','0.1.0','server','AMD EPYC','bubblewrap',0,0,NULL,'',0,0.025555,0.003681,1.613,'d28e018c298ffa75e754f4a07f0b25b4183ce0daa61b34d104094d70d1b1e921','');
CREATE INDEX current_builds ON builds (key) WHERE NOT superseded;
CREATE INDEX current_runs ON runs (key, repeat) WHERE NOT superseded;
COMMIT;
