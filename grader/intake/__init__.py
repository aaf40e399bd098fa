"""From a class's folder to one source tree for each student.

`uploads` finds the uploads and settles whose they are. `submission` then takes each through one pass:
`unpacking`, and then `project`.
"""
