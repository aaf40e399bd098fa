"""Archives of every kind, and those that must be refused."""

import bz2
import gzip
import io
import locale
import os
import struct
import tarfile
import zipfile
import zlib

import pytest

from pdgrade._grader.intake.unpacking import decompressors, through_libarchive
from tests.support.course import tarred, under, zipped
from tests.support.intake import GOOD, findings, prepare

SMALL = "intake.max_mb = 1\nintake.max_files = 50"


def link(target, kind=tarfile.SYMTYPE):
    return {"type": kind, "linkname": target}


def contents(files):
    named = ((name, data) for name, data in files.items() if not name.endswith("/"))
    return {name: data.encode() if isinstance(data, str) else data for name, data in named}


def seven_zip(files):
    packed = io.BytesIO()
    with decompressors.required_module("libarchive", "").custom_writer(packed.write, "7zip") as archive:
        for name, data in contents(files).items():
            archive.add_file_from_memory(name, len(data), data, permission=0o644)
    return packed.getvalue()


def rar(files, flags=0):
    """A RAR 4 archive of stored files, since no free program writes one."""

    def block(kind, flags, body):
        header = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    packed = b"Rar!\x1a\x07\x00" + block(0x73, 0, bytes(6))
    for name, data in contents(files).items():
        fields = (len(data), len(data), 3, zlib.crc32(data), 0x50210000, 20, 0x30, len(name), 0o100644)
        packed += block(0x74, 0x8000 | flags, struct.pack("<IIBIIBBHI", *fields) + name.encode()) + data
    return packed + block(0x7B, 0, b"")


def zip_with(method, compress, files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in contents(files).items():
            archive.writestr(name, compress(data))
            info = archive.getinfo(name)
            info.compress_type, info.file_size, info.CRC = method, len(data), zlib.crc32(data)
    return packed.getvalue()


def deflate64(data):
    deflater = decompressors.required_module("inflate64", "").Deflater()
    return deflater.deflate(data) + deflater.flush()


def zstandard(data):
    return decompressors.required_module("zstandard", "").compress(data)


def lzma_zip(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_LZMA) as archive:
        for name, data in contents(files).items():
            archive.writestr(name, data)
    return packed.getvalue()


def pzstd(files):
    frame = zstandard(tarred(files, "w"))
    return struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame


KINDS = {
    "LZMA in a zip": lzma_zip,
    "pzstd": pzstd,
    "7-Zip": seven_zip,
    "RAR": rar,
    "Zstandard": lambda files: zstandard(tarred(files, "w")),
    "Deflate64": lambda files: zip_with(9, deflate64, files),
    "bzip2 in a zip": lambda files: zip_with(12, bz2.compress, files),
    "Zstandard in a zip": lambda files: zip_with(93, zstandard, files),
    "gzip twice": lambda files: gzip.compress(tarred(files)),
}


@pytest.mark.parametrize("pack", KINDS.values(), ids=KINDS)
def test_each_kind_is_read_under_the_same_limits(tmp_path, pack):
    assert prepare(tmp_path, pack(under("work", GOOD)))[1] == prepare(tmp_path, zipped(GOOD))[1]
    refused = {
        "limit of 1 MB": pack(GOOD | {"x": bytes(2 << 20)}),
        "limit of 50 files": pack({str(number): "x" for number in range(60)}),
        "leads out": pack(GOOD | {"../x": "x"}),
        "cut off": pack(GOOD | {"x": os.urandom(300_000)})[:200_000],
    }
    for cause, data in refused.items():
        prepared, _ = prepare(tmp_path, data, SMALL)
        assert prepared.verdict == "bad_archive" and cause in prepared.message


def test_a_missing_library_is_the_machines_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(decompressors, "optional_module", lambda name: None)
    prepared, _ = prepare(tmp_path, rar(GOOD))
    assert prepared.verdict == "grader_error" and "libarchive" in prepared.message


def with_unknown_codec():
    """A 7-Zip archive of one stored file, whose header names the ARM64 filter's neighbour instead."""
    header = bytes.fromhex(
        "01 04 06 00 01 09 01 00 07 0b 01 00 01 01 7e 0c 01 00 08 00 00 05 01 11 05 00 6100 0000 00 00"
    )
    start = struct.pack("<QQI", 1, len(header), zlib.crc32(header))
    return b"7z\xbc\xaf\x27\x1c\0\4" + struct.pack("<I", zlib.crc32(start)) + start + b"x" + header


BEYOND_US = {
    "solid RAR 4": (rar(GOOD, flags=0x10), "solid"),
    "a codec of 7-Zip": (with_unknown_codec(), "codec"),
    "PPMd in a zip": (zip_with(98, bytes, GOOD), "method 98"),
    "LZ4": (b"\x04\x22\x4d\x18" + bytes(600), "LZ4"),
}


@pytest.mark.parametrize(("data", "cause"), BEYOND_US.values(), ids=BEYOND_US)
def test_an_archive_that_may_be_sound_is_owed(tmp_path, data, cause):
    prepared, _ = prepare(tmp_path, data)
    assert prepared.verdict == "grader_error" and cause in prepared.message


def test_rar_5_is_owed_on_a_libarchive_that_is_too_old(tmp_path, monkeypatch):
    monkeypatch.setattr(through_libarchive, "libarchive_version", lambda: 3_003_003)
    assert prepare(tmp_path, b"Rar!\x1a\x07\x01\0" + bytes(99))[0].verdict == "grader_error"
    assert through_libarchive.describe_libarchive().startswith(
        "version 3.3.3, which cannot read solid RAR 4 or RAR 5"
    )


def test_chinese_names_are_kept_in_any_locale(tmp_path):
    packed = seven_zip(GOOD | {"src/說明.h": "x"})
    before = locale.setlocale(locale.LC_CTYPE)
    locale.setlocale(locale.LC_CTYPE, "C")
    try:
        assert "src/說明.h" in prepare(tmp_path, packed)[1]
        assert locale.setlocale(locale.LC_CTYPE) == "C"
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


REFUSED = {
    "dots in a zip": (zipped(GOOD | {"src\\..\\..\\evil": "x"}), "leads out"),
    "absolute": (tarred(GOOD | {"/evil": "x"}), "leads out"),
    "pipe": (tarred(GOOD | {"x": {"type": tarfile.FIFOTYPE}}), "pipe"),
    "too large": (zipped(GOOD | {"x": bytes(2 << 20)}), "limit of 1 MB"),
    "too large a header": (
        tarred(GOOD | {"x": {"pax_headers": {"comment": "x" * (2 << 20)}}}),
        "limit of 1 MB",
    ),
    "larger than declared": (zip_with(12, lambda data: bz2.compress(data * 9), GOOD), "damaged"),
    "too deep": (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped(GOOD)})})}), "nested deeper"),
    "file and folder": (tarred(GOOD | {"readme.txt/x": ""}), "both a file and a folder"),
    "not a tar inside": (gzip.compress(b"words" * 999), "damaged"),
    "not an archive": (b"<html>Please log in</html>", "not a zip or tar"),
    "empty": (b"", "empty"),
    "only a RAR's mark": (b"Rar!\x1a\x07\x01 and nothing", "RAR"),
}


@pytest.mark.parametrize(("data", "cause"), REFUSED.values(), ids=REFUSED)
def test_it_is_a_bad_archive(tmp_path, data, cause):
    prepared, _ = prepare(tmp_path, data, SMALL)
    assert prepared.verdict == "bad_archive" and cause in prepared.message


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_git_counts_towards_no_limit(tmp_path, pack):
    history = {f".git/objects/{number}": bytes(20_000) for number in range(100)}
    assert prepare(tmp_path, pack(history | GOOD), SMALL)[0] == prepare(tmp_path, pack(GOOD))[0]


def test_links_inside_become_copies_and_other_dot_files_stay(tmp_path):
    more = {
        "a": link("src/main.c"),
        "b": link("readme.txt", tarfile.LNKTYPE),
        "c": link("src"),
        ".flags": "-O2",
    }
    _, files = prepare(tmp_path, tarred(GOOD | more))
    texts = [files[name].text for name in ("a", "b", "c/main.c", ".flags")]
    assert texts == [GOOD["src/main.c"], "read me", GOOD["src/main.c"], "-O2"]


@pytest.mark.parametrize(
    "stray", [link("../../x"), link("/nowhere"), link("../x", tarfile.LNKTYPE), link("x")]
)
def test_a_stray_link_is_dropped_with_a_finding(tmp_path, stray):
    prepared, files = prepare(tmp_path, tarred(GOOD | {"src/x": stray}))
    assert files == prepare(tmp_path, tarred(GOOD))[1] and findings(prepared)["link"].endswith("src/x")


def test_a_link_out_of_a_folder_is_not_followed(tmp_path):
    (tmp_path / "b1_pa1").mkdir()
    (tmp_path / "b1_pa1/answers").symlink_to("../case")
    prepared, files = prepare(tmp_path, GOOD)
    assert "answers" not in files and list(findings(prepared)) == ["link"]
