PRAGMA application_id = 1885628274;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blobs (key TEXT PRIMARY KEY, zlib BLOB NOT NULL);
INSERT INTO "blobs" VALUES('fcc0426c0aa6ad19595cf908fcceadcf7960b4bf2fdff5d7f252ffd23a5d6925',X'7801CB4CD1294A2DC82F2AE14AD43134E04AD231E54AD601D245F9D9A9793A465C00A0260917');
INSERT INTO "blobs" VALUES('ebba4e40cdd2ee120a330d988f3f3a0c1a906e72d3789a575a4e936637a7369e',X'78016D90414E03310C45F73E459475194DBB60C70DB8413542566ADA681A27B23DB040DCBD4E0A020956F9B25F9E9D3421250B4F21B26D0F0DC5B2E5CA11E078CD259B2EA0942A9FD499C3EC65A15712E244BF3B7BF0AB583A14EF69B25AAE5D93D9707558AA1A4907EE694AFAD6FBE942692559A0493DBBA3135FB508BAA5443AB4CF74C621D454C57DADBAB9773E82AFEEE7E3BC0BB2B1E5422F82BC7AE930874F2828EB308CF03DF69850499705180BF599952942E6B60DA9BFC22ED309ADAFF887B5F7FA3FFBF357FB196EFD21702D');
INSERT INTO "blobs" VALUES('118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead',X'780133D033E4F2730D51C8335448062223056B08D708C44E3686718D41EC6413201700149D0AFF');
INSERT INTO "blobs" VALUES('9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b',X'7801732E2D29CEAC4A55B05530E472375430E24A3654483652B0E6723702718C15924D801C00BFD808A9');
INSERT INTO "blobs" VALUES('25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093',X'7801732E2D29CEAC4A55B05530E272370412C9860AC9260AD65CEE46208E9142B231900300C00B08AA');
INSERT INTO "blobs" VALUES('80e746c36b618f696f65fb70b1b48eef762a211924fee60d1a5736aff1ef3d70',X'7801732E2D29CEAC4A55B05530E672375430E24A3654483656B0E6723702718C14924D801C00C01A08AB');
CREATE TABLE builds (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0,
    finished TEXT NOT NULL,
    host TEXT NOT NULL,
    result TEXT NOT NULL      -- BuildResult
);
INSERT INTO "builds" VALUES(1,'99106869d81a96371c5b73eec2371c80c617e47e6becc21e94f455c61aaeee51',0,'2026-12-23T05:10:05+00:00','server','{"verdict": "ok", "message": "", "log": "", "seconds": 8.345366438999918, "notes": [], "program": "", "opens_read_write": false}');
INSERT INTO "builds" VALUES(2,'c35d2a8da64c633379ccb25960d69901fd5061acec2948ce4a29b87e3be2e179',0,'2026-12-23T05:10:05+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.058888, "notes": [], "program": "bin/fm", "opens_read_write": false}');
INSERT INTO "builds" VALUES(3,'705998ef872ffbc7438c63451aab3061992cae471b415578f9c7d9bd500db1df',0,'2026-12-23T05:10:05+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.057162, "notes": [], "program": "bin/fm", "opens_read_write": false}');
INSERT INTO "builds" VALUES(4,'1fe5962c11981ed4f4666efe78e4942f331111d9349295f8c375e36578a0981d',0,'2026-12-23T05:10:05+00:00','server','{"verdict": "build_failed", "message": "the build failed: src/main.c:1:25: error: \u2018missing_value\u2019 undeclared (first use in this function)", "log": "gcc src/main.c -o bin/fm\nsrc/main.c: In function \u2018main\u2019:\nsrc/main.c:1:25: error: \u2018missing_value\u2019 undeclared (first use in this function)\n    1 | int main(void) { return missing_value; }\n      |                         ^~~~~~~~~~~~~\nsrc/main.c:1:25: note: each undeclared identifier is reported only once for each function it appears in\nmake: *** [Makefile:2: bin/fm] Error 1\n", "seconds": 0.090576, "notes": [], "program": "", "opens_read_write": false}');
INSERT INTO "builds" VALUES(5,'9a40b00eca999c91dfaf511b9ccb4cbf15525452eeef91213762b7801d09df29',0,'2026-12-23T05:10:06+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.025442, "notes": [], "program": "bin/fm", "opens_read_write": false}');
INSERT INTO "builds" VALUES(6,'2a5b2027893e5b3e277bfcedd62fcf04efce022e2fc22bba4fa48818a941fafd',0,'2026-12-23T05:10:06+00:00','server','{"verdict": "ok", "message": "", "log": "cp src/main.c bin/fm\nchmod +x bin/fm\n", "seconds": 0.043427, "notes": [], "program": "bin/fm", "opens_read_write": false}');
CREATE TABLE cases (
    name TEXT PRIMARY KEY,
    inputs TEXT NOT NULL,     -- pairs of file name and blob
    rules_key TEXT NOT NULL,
    checker_key TEXT
);
INSERT INTO "cases" VALUES('one','[["path.dat", "118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead"]]','0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4');
INSERT INTO "cases" VALUES('two','[["path.dat", "118a0cab46cd6d043b645492f74d14a8656c288a9dbbfda224016ab8297bcead"]]','0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4');
CREATE TABLE entries (id TEXT PRIMARY KEY, entry TEXT NOT NULL);
INSERT INTO "entries" VALUES('reference','{"id": "reference", "name": "", "lms_id": "", "source": "", "late": false, "build_key": "99106869d81a96371c5b73eec2371c80c617e47e6becc21e94f455c61aaeee51", "verdict": null, "message": "", "notes": []}');
INSERT INTO "entries" VALUES('a','{"id": "a", "name": "", "lms_id": "", "source": "a_pa1", "late": false, "build_key": "c35d2a8da64c633379ccb25960d69901fd5061acec2948ce4a29b87e3be2e179", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "entries" VALUES('absent','{"id": "absent", "name": "", "lms_id": "", "source": "", "late": false, "build_key": "", "verdict": "missing", "message": "nothing was handed in", "notes": []}');
INSERT INTO "entries" VALUES('b','{"id": "b", "name": "", "lms_id": "", "source": "b_pa1", "late": false, "build_key": "705998ef872ffbc7438c63451aab3061992cae471b415578f9c7d9bd500db1df", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "entries" VALUES('broken','{"id": "broken", "name": "", "lms_id": "", "source": "broken_pa1", "late": false, "build_key": "1fe5962c11981ed4f4666efe78e4942f331111d9349295f8c375e36578a0981d", "verdict": null, "message": "", "notes": [{"code": "readme", "message": "there is no readme (readme.txt)", "line": null}, {"code": "report", "message": "there is no report (report.pdf)", "line": null}, {"code": "folders", "message": "created, since it was absent: bin", "line": null}]}');
INSERT INTO "entries" VALUES('c','{"id": "c", "name": "", "lms_id": "", "source": "c_pa1", "late": false, "build_key": "9a40b00eca999c91dfaf511b9ccb4cbf15525452eeef91213762b7801d09df29", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "entries" VALUES('guest','{"id": "guest", "name": "", "lms_id": "", "source": "guest_pa1", "late": false, "build_key": "2a5b2027893e5b3e277bfcedd62fcf04efce022e2fc22bba4fa48818a941fafd", "verdict": null, "message": "", "notes": [{"code": "roster", "message": "guest is not on the roster", "line": null}, {"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
CREATE TABLE grading (
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    assignment TEXT NOT NULL, -- Assignment, with its preset filled in
    files TEXT NOT NULL,      -- the blobs of the assignment file, marks, past results and NTU table, by path
    notices TEXT NOT NULL
);
INSERT INTO "grading" VALUES('2026-12-23T05:09:56+00:00','0.1.0','{"version": 1, "preset": "ntu-partition", "title": "NTU Physical Design PA1: partitioning", "format": "ntu-partition", "strict": false, "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "variants": [], "intake": {"name_pattern": "(?P<id>[^_\\s]+)_pa1", "root": "pa1", "folders": ["src", "bin"], "readme": "readme.txt", "report": "report.pdf", "roster": "/course/roster.csv", "overlay": null, "max_mb": 512, "max_files": 10000, "max_nesting": 3}, "build": {"command": ["make"], "clean": ["make", "clean"], "folder": ".", "program": "bin/fm", "limits": {"seconds": 300, "memory_mb": 4096, "stack_mb": 1024, "output_mb": 1024, "disk_mb": 2048, "log_kb": 64, "processes": 256, "cores": 1}}, "run": {"command": ["{program}", "{input}", "{output}"], "folder": ".", "inputs_in_folder": false, "repeats": 1, "retry_margin": 0.2}, "limits": {"seconds": 20.0, "memory_mb": 4096, "stack_mb": 1024, "output_mb": 256, "disk_mb": 1024, "log_kb": 64, "processes": 64, "cores": 1}, "sandbox": {"read_only": [], "env": {}}, "reference": {"enabled": true, "seconds": 1.0, "effort": null, "seed": 0, "threads": 1, "algorithm": null, "params": "/course/params.toml"}, "checker": {"program": "/course/checker", "arguments": ["{inputs}", "{output}"], "success": "Legal", "failure": ""}, "score": {"points": {"legal": 0, "best": 0, "reference": 0, "baseline": 0, "quality_rank": 0, "runtime_rank": 20.0, "ntu": 60.0}, "ntu_table": null, "ntu_quality_share": 0.8, "clamp": false, "late_percent": [], "penalties": {"name": 0, "layout": 0, "folders": 0, "readme": 0, "report": 0, "binaries": 0, "clean": 0, "overlay": 0}, "marks": "/course/marks.csv", "past": null}, "export": {"course": "nthu-2020"}, "cases": [{"name": "one", "inputs": ["/course/path.dat"], "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "hidden": false, "weight": 1, "baseline": null, "seconds": null}, {"name": "two", "inputs": ["/course/path.dat"], "options": {"ratio": null, "alpha": null, "ways": null, "imbalance": null, "slicing": null}, "hidden": false, "weight": 1, "baseline": null, "seconds": 10.0}]}','{"/course/marks.csv": "fcc0426c0aa6ad19595cf908fcceadcf7960b4bf2fdff5d7f252ffd23a5d6925", "/course/assignment.toml": "ebba4e40cdd2ee120a330d988f3f3a0c1a906e72d3789a575a4e936637a7369e"}','[]');
CREATE TABLE intakes (fingerprint TEXT PRIMARY KEY, prepared TEXT NOT NULL);
INSERT INTO "intakes" VALUES('e72407d3421714d80de7dd9b772fd63dc2b837fb9f238f1e9428bfaa03762578','{"key": "e07d019c71024b22d0821eccfbd95c2dd5b62d7c3aae2964425f3ce73e267d66", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "intakes" VALUES('812ab3e0c04463334236283c3c13517e4949782bede00548828dc75bcddb3bb3','{"key": "", "build_folder": ".", "verdict": "missing", "message": "nothing was handed in", "notes": []}');
INSERT INTO "intakes" VALUES('6b33166b61827c1d4bce513d71b321d9da244a98382a1041d7e68e9d097cac20','{"key": "cf09b82860a05fd7a9d2b0528302b8c0cbf4d239245089185ba33f6f49a15c64", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "intakes" VALUES('e5da18cbe3c0332365d6b7e7a08a4a4f9a2fdb43895c0715a0643759dbe8df7e','{"key": "a1de6b6b024ba764ba318fd19ef7fae6193048e4691662b6b334424021634669", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "readme", "message": "there is no readme (readme.txt)", "line": null}, {"code": "report", "message": "there is no report (report.pdf)", "line": null}, {"code": "folders", "message": "created, since it was absent: bin", "line": null}]}');
INSERT INTO "intakes" VALUES('a189a9723a4accadad6db121fbe9c3d8c5c1389e974fff23c7a5f5632ecb8093','{"key": "20595f68bedb340dce3ef9ad9df59cde9959b13d399ecff05cdde17c4d7d2f26", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
INSERT INTO "intakes" VALUES('9a777027ced5393ffd23fbfd8dbf6897a82c2f29a170aaa0f998eee0ecfe3c1e','{"key": "b25ae7fab48e011a8a9682eb6dfbd900d45e052594c44ca92a9f08107fd0194a", "build_folder": ".", "verdict": null, "message": "", "notes": [{"code": "binaries", "message": "removed before the build: bin/fm", "line": null}]}');
CREATE TABLE judgements (
    run INTEGER REFERENCES runs,
    rules_key TEXT,
    result TEXT NOT NULL,     -- CheckResult
    sketch BLOB NOT NULL,     -- Sketch, compressed
    PRIMARY KEY (run, rules_key)
);
INSERT INTO "judgements" VALUES(1,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
INSERT INTO "judgements" VALUES(2,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(3,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(4,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 3, "faults": [], "warnings": [], "figures": {"cut": 3}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A48D812836B61600D2D11B65');
INSERT INTO "judgements" VALUES(5,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
INSERT INTO "judgements" VALUES(6,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
INSERT INTO "judgements" VALUES(7,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(8,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423540A58D63636B01D2CA1B64');
INSERT INTO "judgements" VALUES(9,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 3, "faults": [], "warnings": [], "figures": {"cut": 3}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A48D812836B61600D2D11B65');
INSERT INTO "judgements" VALUES(10,'0efc6ad4bbb46bbbd7ebafb8fc94f57efc95bc225733bc132afb4b7c04b9a16b','{"legal": true, "objective": 1, "faults": [], "warnings": [], "figures": {"cut": 1}}',X'789CAB564ACAAF482D56B252888ED55150CA4F4B4BCD4B492D820B142416958039D14AEE864A3A0A46100494020A1821098014E7A596C4176756A5423580A40D75148C63636B01D2C31B63');
CREATE TABLE opinions (
    run INTEGER REFERENCES runs,
    checker_key TEXT,
    accepted INTEGER NOT NULL,
    log TEXT NOT NULL,
    PRIMARY KEY (run, checker_key)
);
INSERT INTO "opinions" VALUES(9,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(2,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(6,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(1,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(10,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(7,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(5,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(8,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(4,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
INSERT INTO "opinions" VALUES(3,'6eb658a17593915b5d033c19e88e9bbba621b58e7d6ef5287a0ad009954a39d4',1,'Legal
');
CREATE TABLE plan (entry TEXT, case_name TEXT, run_key TEXT NOT NULL, PRIMARY KEY (entry, case_name));
INSERT INTO "plan" VALUES('broken','one','7f2d413897636421ed78343fec05d1ac91cc2b697b1b2c71384dcc1bf3b4bd9e');
INSERT INTO "plan" VALUES('c','two','bbe79d6a87465a9a1ce304ab85b0d0040d1954a1a677019438b236a01daea9a9');
INSERT INTO "plan" VALUES('a','one','59fdbe3aff33fcf838baae13676d062cac6ed35784c0ac0a6dceafb9ce987670');
INSERT INTO "plan" VALUES('reference','two','e162712b8681cc9125a7cdd30675ae31c7fd3364d5cbf8512755124777f62aed');
INSERT INTO "plan" VALUES('reference','one','b01434ecbd0e048bcf3d827b312d22203ef46457dc9386af536af83babdb0b1e');
INSERT INTO "plan" VALUES('broken','two','ead0fb1013c41ff05644ddf8ecc5ce547c3449208fa0cdfa31d459a7e341b3d4');
INSERT INTO "plan" VALUES('guest','two','44196fb0bb61080dace7d3ffc7b72d1e0075845fe7d358d8f5b4c24823e163e2');
INSERT INTO "plan" VALUES('a','two','90d151bcd0414c8414889a61a8b367fd3cd55ecc25f57f02dcef17576d269306');
INSERT INTO "plan" VALUES('guest','one','091b54fe01c752b2adf813ec138555e46dc48ca7cd5a1d65f0e12bd027e85109');
INSERT INTO "plan" VALUES('b','two','ebf1751605ecb7f082d153e3fdc71c8338e8e3b7479684d81b3aa2af4c774931');
INSERT INTO "plan" VALUES('c','one','30e5d40148747b4e99f17d8e0b8652ffa2408a1719fb248ccaa30d197e970d14');
INSERT INTO "plan" VALUES('b','one','06f635dd7662dfc55e34328ce2051811b55ef095004970bf4754c64ce0fc8a80');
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
INSERT INTO "runs" VALUES(1,'b01434ecbd0e048bcf3d827b312d22203ef46457dc9386af536af83babdb0b1e',0,0,'reference','one','2026-12-23T05:10:14+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,7.681439,2.174737,152.012,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','cut 1
');
INSERT INTO "runs" VALUES(2,'59fdbe3aff33fcf838baae13676d062cac6ed35784c0ac0a6dceafb9ce987670',0,0,'a','one','2026-12-23T05:10:14+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.029519,0.005619,1.633,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(3,'06f635dd7662dfc55e34328ce2051811b55ef095004970bf4754c64ce0fc8a80',0,0,'b','one','2026-12-23T05:10:14+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.089674,0.008147,3.477,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(4,'30e5d40148747b4e99f17d8e0b8652ffa2408a1719fb248ccaa30d197e970d14',0,0,'c','one','2026-12-23T05:10:15+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.023601,0.005376,1.664,'80e746c36b618f696f65fb70b1b48eef762a211924fee60d1a5736aff1ef3d70','');
INSERT INTO "runs" VALUES(5,'091b54fe01c752b2adf813ec138555e46dc48ca7cd5a1d65f0e12bd027e85109',0,0,'guest','one','2026-12-23T05:10:15+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.03021,0.005578,1.66,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','');
INSERT INTO "runs" VALUES(6,'e162712b8681cc9125a7cdd30675ae31c7fd3364d5cbf8512755124777f62aed',0,0,'reference','two','2026-12-23T05:10:24+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,8.800277,2.362121,151.922,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','cut 1
');
INSERT INTO "runs" VALUES(7,'90d151bcd0414c8414889a61a8b367fd3cd55ecc25f57f02dcef17576d269306',0,0,'a','two','2026-12-23T05:10:24+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.025601,0.005625,3.258,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(8,'ebf1751605ecb7f082d153e3fdc71c8338e8e3b7479684d81b3aa2af4c774931',0,0,'b','two','2026-12-23T05:10:24+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.089281,0.006814,3.293,'25a32c2aef74ca6cc2d84fc0936586dc835735ba519892c330162891be12e093','');
INSERT INTO "runs" VALUES(9,'bbe79d6a87465a9a1ce304ab85b0d0040d1954a1a677019438b236a01daea9a9',0,0,'c','two','2026-12-23T05:10:24+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.041586,0.006506,1.559,'80e746c36b618f696f65fb70b1b48eef762a211924fee60d1a5736aff1ef3d70','');
INSERT INTO "runs" VALUES(10,'44196fb0bb61080dace7d3ffc7b72d1e0075845fe7d358d8f5b4c24823e163e2',0,0,'guest','two','2026-12-23T05:10:25+00:00','0.1.0','server','Intel(R) Xeon(R) Processor @ 2.00GHz','bubblewrap',0,0,NULL,'',0,0.030927,0.006268,3.074,'9dee02ec532aa2c9264bcbf16fd78d010af86d5b2b192595fa9bdf27c1a2402b','');
CREATE INDEX current_builds ON builds (key) WHERE NOT superseded;
CREATE INDEX current_runs ON runs (key, repeat) WHERE NOT superseded;
COMMIT;
