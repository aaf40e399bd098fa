"""The supervisor with unusual programs, and on imitations of other kernels."""

import subprocess

from tests.grader.running.support import BEST, WRITE_BEST, compile_c, compiled, in_new_python, perform
from tests.support.course import MAKEFILE, answering

# Makes one system call and exits with its error number, or 0.
CALL_32_BIT = """
.globl _start
_start: movl ${number}, %eax; movl $1, %ebx; movl $1, %ecx; xorl %edx, %edx; int $0x80
    xorl %ebx, %ebx; testl %eax, %eax; jns 1f; subl %eax, %ebx
1:  movl $1, %eax; int $0x80
"""
# Starts a command under a filter that gives seccomp() this answer, with these flags.
UNDER_FILTER = """
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
int main(int count, char **argv) {
    struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                  BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_seccomp, 0, 1),
                                  BPF_STMT(BPF_RET, ANSWER), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
    int status;
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    if (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, FLAGS, &(struct sock_fprog){4, rules}) < 0) return 99;
    if (!fork()) return execv(argv[1], argv + 1);
    return wait(&status), WEXITSTATUS(status);
}
"""
RUN_ONE = """
import pathlib, sys
from tests.grader.running.support import perform, script
from tests.support.course import Course
files = script("grep Seccomp_filters /proc/self/status")
print(perform(Course(pathlib.Path(sys.argv[1])), files, "none").run.log)
"""
DIAGNOSE = """
from pdgrade._grader.running.machine import doctor
doctor.try_reference = lambda launcher: None
print(*doctor.diagnose(doctor.SandboxSettings(), doctor.Limits())[0], sep="\\n")
"""


def with_32_bit_tools(run, link="", **calls):
    files = {f"{name}.s": CALL_32_BIT.format(number=number) for name, number in calls.items()}
    rules = "".join(f"\tas --32 {name}.s -o t.o && ld -m elf_i386 {link} t.o -o {name}\n" for name in calls)
    return answering(1, run) | files | {"Makefile": MAKEFILE.replace("clean:", rules + "clean:")}


def test_a_32_bit_tool_runs_under_the_same_rules(course, isolation):
    files = with_32_bit_tools("./getpid; echo $?; ./socket; echo $?", getpid=20, socket=359)
    run = perform(course, files, isolation).run
    assert (run.log.split(), run.output) == (["0", "1"], BEST)


def test_a_32_bit_tool_that_cannot_start_is_explained(course, monkeypatch):
    monkeypatch.setattr("pdgrade._grader.running.machine.faults._LOADER_32_BIT", course.folder / "ld.so")
    files = with_32_bit_tools("./tool || exit 1", f"-pie -dynamic-linker {course.folder}/ld.so", tool=20)
    run = perform(course, files).run
    [note] = (note for note in run.notes if note.code == "32-bit")
    assert (
        run.verdict == "crash" and "tool is a 32-bit program" in note.message and "libc6-i386" in note.message
    )


def test_a_program_built_with_the_address_sanitizer_runs(course, isolation):
    run = perform(course, compiled(WRITE_BEST, "g++ -fsanitize=address"), isolation).run
    assert (run.verdict, run.exit_code, run.output) == (None, 0, BEST)


def test_a_kernel_without_the_seccomp_call_still_gets_the_filter(tmp_path):
    old_kernel = compile_c(UNDER_FILTER, tmp_path / "old", "-DANSWER=SECCOMP_RET_ERRNO|ENOSYS", "-DFLAGS=0")
    outside = subprocess.check_output([old_kernel, "/bin/grep", "Seccomp_filters", "/proc/self/status"])
    inside = in_new_python(RUN_ONE, tmp_path, before=[old_kernel])
    assert int(inside.split()[1]) == int(outside.split()[1]) + 1


def test_doctor_names_the_fix_where_a_seccomp_listener_exists_as_on_wsl(tmp_path):
    flags = "-DANSWER=SECCOMP_RET_ALLOW", "-DFLAGS=SECCOMP_FILTER_FLAG_NEW_LISTENER"
    report = in_new_python(DIAGNOSE, before=[compile_c(UNDER_FILTER, tmp_path / "wsl", *flags)])
    assert "second seccomp listener" in report and "networkingMode" in report
