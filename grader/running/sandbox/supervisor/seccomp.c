/* Refuses the system calls that reach past the file rules. 32-bit programs get the same rules. */
#include "supervisor.h"

#include <stddef.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#define X32_CALLS 0x40000000
#define REFUSE(error) (SECCOMP_RET_ERRNO | (error))
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A system call has one number for each ABI, or NONE where the ABI lacks it. */
enum abi { NATIVE, I386 };
enum { NONE = -1 };
typedef int call[2];
#ifdef __x86_64__
#define X86_ONLY(number) number
#else
#define X86_ONLY(number) NONE
#endif

static const call FORBIDDEN[] = {
    {SYS_socket, 359}, {NONE, 102 /* socketcall */}, {SYSCALL_IO_URING_SETUP, SYSCALL_IO_URING_SETUP},
    {SYS_ptrace, 26}, {SYS_process_vm_readv, 347}, {SYS_process_vm_writev, 348},
    {SYS_add_key, 286}, {SYS_request_key, 287}, {SYS_keyctl, 288},
    {SYS_unshare, 310}, {SYS_setns, 346}, {SYSCALL_BPF, 357},
};
/* These report success and do nothing: the run stays in one process group, and on its own cores. */
static const call IGNORED[] = {{SYS_setsid, 66}, {SYS_setpgid, 57}, {SYS_sched_setaffinity, 241}};

/* The rest apply only with Landlock. */
static const call SHARED_OBJECTS[] = {
    {NONE, 117 /* ipc */}, {SYS_shmget, 395}, {SYS_shmctl, 396}, {SYS_shmat, 397},
    {SYS_semget, 393}, {SYS_semctl, 394}, {SYS_semop, NONE}, {SYS_semtimedop, 420},
    {SYS_msgget, 399}, {SYS_msgsnd, 400}, {SYS_msgrcv, 401}, {SYS_msgctl, 402},
    {SYS_mq_open, 277}, {SYS_mq_unlink, 278}, {SYS_setpriority, 97}, {SYS_ioprio_set, 289},
};
static const call OWNERS_AND_TIMES[] = {
    {X86_ONLY(SYS_chown), 182}, {X86_ONLY(SYS_lchown), 16}, {SYS_fchown, 95}, {SYS_fchownat, 298},
    {NONE, 212 /* chown32 */}, {NONE, 198 /* lchown32 */}, {NONE, 207 /* fchown32 */},
    {X86_ONLY(SYS_utime), 30}, {X86_ONLY(SYS_utimes), 271}, {X86_ONLY(SYS_futimesat), 299},
};
static const call EXTENDED_ATTRIBUTES[] = {
    {SYS_setxattr, 226}, {SYS_lsetxattr, 227}, {SYS_fsetxattr, 228},
    {SYS_removexattr, 235}, {SYS_lremovexattr, 236}, {SYS_fremovexattr, 237},
    {SYSCALL_SETXATTRAT, SYSCALL_SETXATTRAT}, {SYSCALL_REMOVEXATTRAT, SYSCALL_REMOVEXATTRAT},
};
static const call UNIMPLEMENTED[] = {{SYSCALL_FCHMODAT2, SYSCALL_FCHMODAT2}};
/* attributes.c makes these calls for the program. It reads only the native ABI. */
static const call DELEGATED[] = {
    {X86_ONLY(SYS_chmod), 15}, {SYS_fchmod, 94}, {SYS_fchmodat, 306},
    {SYS_utimensat, 320}, {NONE, 412 /* utimensat_time64 */},
};
static const call RENAMES[] = {{X86_ONLY(SYS_rename), NONE}, {SYS_renameat, NONE}, {SYSCALL_RENAMEAT2, NONE}};
static const call TRUNCATE[] = {{SYS_truncate, 92}, {NONE, 193 /* truncate64 */}};
static const call KILL = {SYS_kill, 37}, SOCKETPAIR = {SYS_socketpair, 360}, PRLIMIT = {SYS_prlimit64, 340};

static struct sock_filter program[512];
static unsigned short length;

static void emit(uint16_t code, uint32_t operand, uint8_t skip_if_true, uint8_t skip_if_false) {
    program[length++] = (struct sock_filter){code, skip_if_true, skip_if_false, operand};
}

static void load(uint32_t offset) { emit(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0); }
static void answer(uint32_t action) { emit(BPF_RET, action, 0, 0); }
static void unless_equal_skip(uint32_t value, uint8_t count) { emit(BPF_JMP | BPF_JEQ, value, 0, count); }

#define ANSWER_ALL(abi, calls, action) answer_all(abi, calls, COUNT(calls), action)
static void answer_all(enum abi abi, const call *calls, size_t count, uint32_t action) {
    for (size_t i = 0; i < count; i++)
        if (calls[i][abi] != NONE) unless_equal_skip(calls[i][abi], 1), answer(action);
}

static void refuse_if(int number, int argument, uint32_t mask, uint32_t value) {
    unless_equal_skip(number, 5);
    load(offsetof(struct seccomp_data, args) + 8 * argument);
    emit(BPF_ALU | BPF_AND, mask, 0, 0);
    unless_equal_skip(value, 1), answer(REFUSE(EPERM));
    load(offsetof(struct seccomp_data, nr));
}

/* Refuse what bubblewrap's namespaces and read-only mounts stop, and Landlock does not. */
static void add_landlock_rules(enum abi abi, pid_t supervisor) {
    refuse_if(KILL[abi], 0, ~0u, -1);
    refuse_if(KILL[abi], 0, ~0u, supervisor);
    /* One end of a datagram pair can send to any named socket. */
    refuse_if(SOCKETPAIR[abi], 1, SOCK_DGRAM, SOCK_DGRAM);
    ANSWER_ALL(abi, SHARED_OBJECTS, REFUSE(EPERM));
    ANSWER_ALL(abi, OWNERS_AND_TIMES, REFUSE(EPERM));
    ANSWER_ALL(abi, EXTENDED_ATTRIBUTES, REFUSE(ENOTSUP));
    ANSWER_ALL(abi, UNIMPLEMENTED, REFUSE(ENOSYS));
    ANSWER_ALL(abi, DELEGATED, abi == NATIVE ? ACTION_NOTIFY : REFUSE(EPERM));
    if (landlock_in_use() < 2) ANSWER_ALL(abi, RENAMES, ACTION_NOTIFY);
    if (landlock_in_use() < 3) ANSWER_ALL(abi, TRUNCATE, REFUSE(EPERM));
    /* prlimit may only name the caller, as process 0. This rule overwrites the call's number, so it is last. */
    unless_equal_skip(PRLIMIT[abi], 3);
    load(offsetof(struct seccomp_data, args));
    emit(BPF_JMP | BPF_JEQ, 0, 1, 0), answer(REFUSE(EPERM));
}

/* Add the rules for one ABI. A call of another ABI jumps past them. */
static void add_rules(enum abi abi, uint32_t architecture, pid_t supervisor, bool with_landlock) {
    emit(BPF_JMP | BPF_JEQ, architecture, 1, 0);
    unsigned short jump = length;
    emit(BPF_JMP | BPF_JA, 0, 0, 0);
    load(offsetof(struct seccomp_data, nr));
    emit(BPF_JMP | BPF_JGE, X32_CALLS, 0, 1), answer(REFUSE(ENOSYS));
    ANSWER_ALL(abi, FORBIDDEN, REFUSE(EPERM));
    ANSWER_ALL(abi, IGNORED, REFUSE(0));
    if (with_landlock) add_landlock_rules(abi, supervisor);
    answer(SECCOMP_RET_ALLOW);
    program[jump].k = length - jump - 1;
}

int restrict_calls(pid_t supervisor, bool with_landlock) {
    load(offsetof(struct seccomp_data, arch));
    add_rules(NATIVE, ARCHITECTURE, supervisor, with_landlock);
    add_rules(I386, AUDIT_ARCH_I386, supervisor, with_landlock);
    answer(ACTION_KILL_PROCESS);

    struct sock_fprog filter = {length, program};
    /* Before Linux 5.16 a filter would otherwise switch on a mitigation that slows the program down. */
    int flags = FLAG_SPEC_ALLOW | (with_landlock ? FLAG_NEW_LISTENER : 0);
    int result = syscall(SYSCALL_SECCOMP, SET_MODE_FILTER, flags, &filter);
    if (result >= 0 || with_landlock) return result;
    /* Before Linux 4.17 there is no such flag, and before 3.17 no such call. */
    return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter, 0, 0);
}
