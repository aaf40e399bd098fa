/* The parts of the kernel's interface that the headers of CentOS 7 and Rocky 8 lack. Whether the running
 * kernel has each of them is found out when it is used. */
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#define SYSCALL_SECCOMP 317
#define SYSCALL_BPF 321
#define SYSCALL_RENAMEAT2 316
#elif defined(__aarch64__)
#define ARCHITECTURE 0xc00000b7
#define SYSCALL_SECCOMP 277
#define SYSCALL_BPF 280
#define SYSCALL_RENAMEAT2 276
#else
#error "pdgrade runs programs on x86-64 and AArch64 only"
#endif

/* These have the same number on every architecture. */
#define SYSCALL_IO_URING_SETUP 425
#define SYSCALL_LANDLOCK_CREATE 444
#define SYSCALL_LANDLOCK_ADD 445
#define SYSCALL_LANDLOCK_RESTRICT 446
#define SYSCALL_FCHMODAT2 452
#define SYSCALL_SETXATTRAT 463
#define SYSCALL_REMOVEXATTRAT 466

#define SET_MODE_FILTER 1
#define FLAG_SPEC_ALLOW 4
#define FLAG_NEW_LISTENER 8
#define ACTION_KILL_PROCESS 0x80000000u
#define ACTION_NOTIFY 0x7fc00000u

struct notification {
    uint64_t id;
    uint32_t pid, flags;
    struct seccomp_data data;
};

struct notification_reply {
    uint64_t id;
    int64_t value;
    int32_t error;
    uint32_t flags;
};

#define RECEIVE_NOTIFICATION _IOWR('!', 0, struct notification)
#define SEND_REPLY _IOWR('!', 1, struct notification_reply)
