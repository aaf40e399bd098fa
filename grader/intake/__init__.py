"""From a class's folder to one source tree for each student.

class_downloads and discovery find the uploads, and roster_matching settles whose they are. submission then
takes each through one pass: unpacking, layout, documents, repairs and binaries.
"""
