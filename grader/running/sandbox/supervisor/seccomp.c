/* Refuses the system calls that reach past the file rules. */
#include "supervisor.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#else
#error "pdgrade runs programs on x86-64 and AArch64 only"
#endif

#define X32_CALLS 0x40000000
#define REFUSE(error) (SECCOMP_RET_ERRNO | (error))
#define ANSWER_ALL(action, ...) answer_all(action, (const int[]){__VA_ARGS__, -1})

static struct sock_filter program[256];
static unsigned short length;

static void emit(uint16_t code, uint32_t operand, uint8_t skip_if_true, uint8_t skip_if_false) {
    program[length++] = (struct sock_filter){code, skip_if_true, skip_if_false, operand};
}

static void load(uint32_t offset) { emit(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0); }
static void answer(uint32_t action) { emit(BPF_RET, action, 0, 0); }
static void unless_equal_skip(uint32_t value, uint8_t count) { emit(BPF_JMP | BPF_JEQ, value, 0, count); }

static void answer_all(uint32_t action, const int *calls) {
    for (; *calls >= 0; calls++) unless_equal_skip(*calls, 1), answer(action);
}

static void refuse_if(int call, int argument, uint32_t mask, uint32_t value) {
    unless_equal_skip(call, 5);
    load(offsetof(struct seccomp_data, args) + 8 * argument);
    emit(BPF_ALU | BPF_AND, mask, 0, 0);
    unless_equal_skip(value, 1), answer(REFUSE(EPERM));
    load(offsetof(struct seccomp_data, nr));
}

/* What bubblewrap's namespaces and read-only mounts stop, and Landlock does not. */
static void stand_in_for_namespaces(pid_t supervisor) {
    refuse_if(SYS_kill, 0, ~0u, -1);
    refuse_if(SYS_kill, 0, ~0u, supervisor);
    /* One end of a datagram pair can send to any named socket. */
    refuse_if(SYS_socketpair, 1, SOCK_DGRAM, SOCK_DGRAM);
    ANSWER_ALL(REFUSE(EPERM), SYS_shmget, SYS_shmat, SYS_shmctl, SYS_semget, SYS_semop, SYS_semtimedop,
               SYS_semctl, SYS_msgget, SYS_msgsnd, SYS_msgrcv, SYS_msgctl, SYS_mq_open, SYS_mq_unlink,
               SYS_fchown, SYS_fchownat, SYS_setpriority, SYS_ioprio_set);
    ANSWER_ALL(REFUSE(ENOTSUP), SYS_setxattr, SYS_lsetxattr, SYS_fsetxattr, SYSCALL_SETXATTRAT, SYS_removexattr,
               SYS_lremovexattr, SYS_fremovexattr, SYSCALL_REMOVEXATTRAT);
    ANSWER_ALL(REFUSE(ENOSYS), SYSCALL_FCHMODAT2);
    ANSWER_ALL(SECCOMP_RET_USER_NOTIF, SYS_fchmod, SYS_fchmodat, SYS_utimensat);
#ifdef __x86_64__
    ANSWER_ALL(REFUSE(EPERM), SYS_chown, SYS_lchown, SYS_utime, SYS_utimes, SYS_futimesat);
    ANSWER_ALL(SECCOMP_RET_USER_NOTIF, SYS_chmod);
#endif
    if (landlock_version() < 3) ANSWER_ALL(REFUSE(EPERM), SYS_truncate);
    /* prlimit may only name the caller, as process 0. This rule ends the program, so it comes last. */
    unless_equal_skip(SYS_prlimit64, 3);
    load(offsetof(struct seccomp_data, args));
    emit(BPF_JMP | BPF_JEQ, 0, 1, 0), answer(REFUSE(EPERM));
}

int restrict_calls(pid_t supervisor, bool with_landlock) {
    load(offsetof(struct seccomp_data, arch));
    emit(BPF_JMP | BPF_JEQ, ARCHITECTURE, 1, 0), answer(SECCOMP_RET_KILL_PROCESS);
    load(offsetof(struct seccomp_data, nr));
    emit(BPF_JMP | BPF_JGE, X32_CALLS, 0, 1), answer(REFUSE(ENOSYS));
    ANSWER_ALL(REFUSE(EPERM), SYS_socket, SYSCALL_IO_URING_SETUP, SYS_ptrace, SYS_process_vm_readv,
               SYS_process_vm_writev, SYS_keyctl, SYS_add_key, SYS_request_key, SYS_unshare, SYS_setns, SYS_bpf);
    /* These report success and do nothing: the run stays in one process group, and on its own cores. */
    ANSWER_ALL(REFUSE(0), SYS_setsid, SYS_setpgid, SYS_sched_setaffinity);
    if (with_landlock) stand_in_for_namespaces(supervisor);
    answer(SECCOMP_RET_ALLOW);

    /* Before Linux 5.16 a filter would otherwise switch on a mitigation that slows the program down. */
    int flags = SECCOMP_FILTER_FLAG_SPEC_ALLOW | (with_landlock ? SECCOMP_FILTER_FLAG_NEW_LISTENER : 0);
    return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &(struct sock_fprog){length, program});
}
