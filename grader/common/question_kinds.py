"""Every kind of question: what is asked, with the answer that pdgrade took, and then how to answer it."""

_UNDER = "Answer under {table:table}"
_BY_UPLOAD = _UNDER + ": upload = {upload:toml}"
_EITHER = _UNDER + ": upload = {chosen:toml}\nOr, for the other: upload = {other:toml}"
_OFF_SCALE = "To take them off it, answer under {table:table}: sets_scale = false"
_BY_FOLDER = "with the number of days under [score]: late_folders = {{ {folder:toml} = 1 }}"
_BOTH = "Taken: {chosen}{taken:grade}. Also there: {other}{instead:grade}."

QUESTIONS = {
    # Whose an upload is
    "by-name": (
        "Is {upload} the work of {table}? Only a name says so. Taken: it is{taken:grade}. "
        "Otherwise they handed in nothing.",
        _UNDER + ", or under the id of its true owner: upload = {upload:toml}",
    ),
    "all-by-name": (
        "Is each of these uploads the work of the student whose name it bears? "
        "No id says so for {students}. Taken: it is.",
        "Answer under [intake], with Canvas's gradebook or Moodle's grading worksheet: roster = \"FILE\"",
    ),
    "which-owner": (
        "Whose is {upload}? Its name says {named}, but {why}. Taken: it counts for {table}{taken:grade}.",
        _UNDER + ", or under {named:table}: upload = {upload:toml}",
    ),
    "stored-clash": (
        "Whose is the upload of {table}? An earlier pdgrade noted: {finding}. Taken: theirs{taken:grade}.",
        "Grade again, to be asked with the line that answers it.",
    ),
    "two-accounts": (
        "Which upload is that of {table}? Several give that id: {uploads:each}. "
        "Taken: each is graded apart, for its own account.",
        _BY_UPLOAD,
    ),
    "no-owner": (
        "Whose is {upload}{taken:grade}? It matches nobody on the roster, and nothing came from {missing}. "
        "Taken: nobody's.",
        "If it is theirs, answer under {table:table}: upload = {upload:toml}",
    ),
    "which-members": (
        "Who else is in the group {name}? Nothing came from {missing}. "
        "Taken: its upload counts only for {members}{taken:grade}.",
        _UNDER + ", with the other members' ids: group = {group:toml}",
    ),
    "roster-group": (
        "Does the upload of {table} count for {missing} too? The roster has them all in the group {name}. "
        "Taken: it does not, so they handed in nothing.",
        "If it does, answer under {table:table}: group = {group:toml}",
    ),
    "not-downloaded": (
        "Where is the work of {table}? The roster says that they handed in. Taken: they handed in nothing.",
        "Download the submissions again, and grade that folder.",
    ),
    "unknown-id": (
        "Who is meant by {students} in {place}? The class has no such id. "
        "Taken: nobody, so that counts for nothing.",
        "Mend the id, or take it out of {place}.",
    ),
    "passed-over": (
        "Is {cell}, on line {line} of {file}, a student? Taken: no, so they get no grade.",
        "If so, give that row an id and move it up among the students; if not, delete it.",
    ),
    # Which work counts
    "which-upload": (
        "Which upload of {table} counts? " + _BOTH,
        _EITHER,
    ),
    "which-archive": (
        "Which archive of {table} counts? " + _BOTH,
        _EITHER,
    ),
    "which-part": (
        "Which part of the upload of {table} counts? " + _BOTH,
        "For the other, answer under {table:table}: {key} = {other:toml}",
    ),
    "which-report": (
        "Is {other} the report of {table}? "
        "Taken: it is a handout{taken:grade}, and not their report{instead:grade}.",
        "If it is, answer under {table:table}: report = {other:toml}",
    ),
    "which-program": (
        "Which program of {table} counts? The build made {made:whole}. Taken: none{taken:grade}.",
        _UNDER + ': build = {{ program = "PROGRAM" }}',
    ),
    "other-program": (
        "Which program of {table} counts? Taken: {path}{taken:grade}, which fails. Also made: {others}.",
        'For another, answer under {table:table}: build = {{ program = "PROGRAM" }}',
    ),
    "later-upload": (
        "Does the new upload of {table} count? Their table named another before it came. " + _BOTH,
        "If so, answer under {table:table}: upload = {other:toml}",
    ),
    "old-overlay": (
        "Does the overlay of {table} still apply? It was made for {earlier}, and {chosen} holds other code. "
        "Taken: it applies{taken:grade}, and not the upload as it is{instead:grade}.",
        "If not, delete the folder {table} under intake.overlay.",
    ),
    "old-table": (
        "Do the settings for {table} still apply? "
        "They were made for {earlier}, and {chosen} holds other code. "
        "Taken: they apply{taken:grade}, and not the class's{instead:grade}.",
        "If not, delete them under {table:table}.",
    ),
    "partners-table": (
        "Do the settings for {partner} apply to their group's upload, which came from {table}? "
        "Taken: they do not{taken:grade}. The other answer is that they do{instead:grade}.",
        "If so, copy {keys} to {table:table}.",
    ),
    "other-work": (
        "Is the last upload of {table} meant for this assignment? It has no legal result. " + _BOTH,
        "If not, answer under {table:table}: upload = {other:toml}",
    ),
    "broken-upload": (
        "Does the last upload of {table} count? "
        "It cannot be unpacked, which a broken download would also cause. " + _BOTH,
        "Download it again. For the earlier one, answer under {table:table}: upload = {other:toml}",
    ),
    "other-assignment": (
        "Does the work in {folder} belong to this assignment? "
        "It was only graded for {title}, on other cases. "
        "Taken: no, so these do not count: {sources}.",
        "If it does, grade that folder with this assignment file. Each assignment needs an --out of its own.",
    ),
    "other-release": (
        "Is the released class this assignment's? It was released under another title, on other cases. "
        "Taken: its programs still set the scale.",
        "If not, grade with another --out, or run: pdgrade release --undo DIR",
    ),
    "nobody-legal": (
        "Is this the assignment that these {count} students did? None has a legal result. Taken: it is.",
        "If not, mend the preset, the cases or the checker in the assignment file.",
    ),
    "other-edition": (
        "Is the preset this year's? {count} of {total} students fail alike: {hint:whole}. Taken: it is.",
        "If not, change preset in the assignment file.",
    ),
    # Runs and the scale
    "loaded-timeout": (
        "Would {table} have finished on {cases} on an idle machine? Other load slowed the run. "
        "Taken: a timeout{taken:grade}.",
        "To find out, grade again with: --rerun-loaded",
    ),
    "doubtful-reading": (
        "Did the checker itself give the results of {students}? On {case}, {why:whole}. "
        "Taken: the results stand.",
        "Read its text with: pdgrade show DIR {first}\n"
        'To decide it, give [checker] texts with a word that solutions lack, or use verdict = "exit-code".',
    ),
    "implausible-best": (
        "Should {table} set the scale? On {case}, their {objective} is {best}, and the next is {next}. "
        "Taken: it does, and the others' mean is {taken:.2f}. Without it, that is {instead:.2f}.",
        "If the figure is wrong, mend the checker.\n" + _OFF_SCALE,
    ),
    "prebuilt-best": (
        "Should {table} set the scale? They are the best on {cases}, and use a prebuilt tool. "
        "Taken: they do, and the others' mean is {taken:.2f}. Without such work, that is {instead:.2f}.",
        _OFF_SCALE,
    ),
    "stored-answer": (
        "{table}: does their program solve {cases} itself? Its output equals the shipped {paths}. "
        "Taken: it does{taken:grade}, though it may do otherwise without that{instead:grade}.",
        "If not, put empty files of those names in their overlay, or answer under {table:table}: "
        "disqualified = true",
    ),
    "hidden-rank": (
        "Does the program of {table} know the public cases? "
        "Its mean rank is {public:.3g} on those, and {hidden:.3g} on the hidden ones. "
        "Taken: it does not{taken:grade}.",
        "If it does, answer under {table:table}: disqualified = true",
    ),
    # Lateness
    "late-folder": (
        "Is the work in {folder} late? The folder's name only contains the word. "
        "Taken: on time, for {students}. A day would cost {percent:g}%.",
        "Answer with 0, or " + _BY_FOLDER,
    ),
    "days-in-folder": (
        "How late is the work in {folder}? Taken: one day, at {percent:g}%, for {students}. "
        "More would cost up to {most:g}%.",
        "Answer in the column late_days of the marks, or " + _BY_FOLDER,
    ),
    "days-of-mark": (
        "How late is the work of {students}? The download only marks it late. "
        "Taken: one day, at {percent:g}%. "
        "More would cost up to {most:g}%.",
        "Answer in the column late_days of the marks.",
    ),
    "who-is-late": (
        "Was the work of {students} on time? Nothing that pdgrade can read says when it came. Taken: it was. "
        "A day would cost {percent:g}%.",
        "Answer in the column late_days of the marks, or with a roster that has the time of each upload.",
    ),
    "no-deadline": (
        "When was the deadline? The LMS gives the times of {students}. Taken: they were on time. "
        "A day would cost {percent:g}%.",
        "Answer with your own date, time and zone under [score]: deadline = 2026-03-20T23:59:00+08:00",
    ),
    "old-days": (
        "How late is the new work of {students}? Their late_days were typed before it came. "
        "Taken: those days.",
        "If that is wrong, answer in the column late_days of the marks. If it is right, accept it.",
    ),
    "new-time": (
        "Is {chosen} still the last upload of {table}? The roster now gives it another time. "
        "Taken: it is, at that time{taken:grade}.",
        "Download the submissions again, and grade that folder.",
    ),
    "old-time": (
        "When did {chosen} of {table} come? The roster's time was already there for {earlier}. "
        "Taken: that time{taken:grade}.",
        "Download the roster again, or answer in the column late_days of the marks.",
    ),
    "group-lateness": (
        "How late is the group of {students}? The marks give its members different days. "
        "Taken: each has their own.",
        "Answer with one late_days for the group in the marks.",
    ),
    # The TA's files
    "reversed-formula": (
        "Should a worse {objective} earn more? On {case}, the formula of score.points.{name} rises with it. "
        "Taken: the formula as it is.",
        "If not, mend it. Where more is better, write objective / best, or rank(-objective).",
    ),
    "formula-in-points": (
        "Is the formula of score.points.{name} a fraction of its points? "
        "On {case}, it gives {value:g} or more to most of the class. Taken: it is, and that counts as 1.",
        "If not, mend it to give 1 for full points. If so, put it within min(1, ...).",
    ),
    "unmarked": (
        "What is the {column} mark of {students}? No sheet with that column has a row for them. "
        "Taken: 0 of {most:g}.",
        "Give each a row. Only a workbook's first worksheet is read, so save any other as a file of its own.",
    ),
    "high-marks": (
        "Are the marks of {table} right? "
        "Their sum of {marks:g} exceeds the {room:g} that out_of = {full:g} leaves. "
        "Taken: they are{taken:grade}.",
        "If not, mend the marks. To have such a mark refused, give each column's maximum in score.columns.",
    ),
    "edited-marks": (
        "Do the edits to {file} count? They came after the grades were computed. Taken: no. "
        "They would move {moves:each}.",
        "If so, run: pdgrade report {results:whole} --assignment {assignment:whole}",
    ),
    "unread-marks": (
        "Do the edits to {file} count? "
        "They came after the grades were computed, and cannot be read: {cause:whole}. Taken: no.",
        "If so, mend the file and run: pdgrade report {results:whole} --assignment {assignment:whole}",
    ),
    "other-maximum": (
        "Are the grades out of {theirs:g}, as {file} has it? Ours are out of {ours:g}. "
        "Taken: they go in as they are, unscaled.",
        "Make it {ours:g} in the LMS, and download the sheet again.\n"
        "To scale the grades, take out any out_of, and answer under [score]: "
        'curve = "grade * {theirs:g} / {ours:g}"',
    ),
    "above-maximum": (
        "May grades pass {theirs:g}, the maximum in {file}? Those of {students} do. "
        "Taken: they go in as they are.",
        "If a bonus is meant to pass it, accept that.\n"
        "If not, raise the maximum in the LMS and download the sheet again, or lower the points or the "
        "marks.",
    ),
    "late-in-sheet": (
        "How late is the work of {students}? {file} makes it later than the grades do. Taken: as graded. "
        "A day would cost {percent:g}%.",
        "If so, answer under [intake], and grade again: roster = {path:toml}",
    ),
}
