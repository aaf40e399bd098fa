/* Loaded into each program that is run. It changes nothing that a program computes or writes to a file:
 * - the program counts the cores that it has, and not the machine's, but two at least if
 *   PDGRADE_STARTS_THREADS is set;
 * - what it had printed before a crash or a timeout reaches the log;
 * - if it needed a large stack, it leaves the size in the file that PDGRADE_STACK names. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define USUAL_STACK_KB 8192
#define FLUSH_MICROSECONDS 50000

extern long __sysconf(int name);
/* std::cout and its flush(), if the program has them. Without sync_with_stdio, it has a buffer of its own. */
extern void *cout __asm__("_ZSt4cout") __attribute__((weak));
extern void flush_stream(void *stream) __asm__("_ZNSo5flushEv") __attribute__((weak));

int get_nprocs(void) {
    cpu_set_t cores;
    int count = sched_getaffinity(0, sizeof cores, &cores) ? 1 : CPU_COUNT(&cores);
    return count < 2 && getenv("PDGRADE_STARTS_THREADS") ? 2 : count;
}

/* The number of configured cores stays the machine's, since libraries size tables by core id with it. */
long sysconf(int name) { return name == _SC_NPROCESSORS_ONLN ? get_nprocs() : __sysconf(name); }

static void flush_and_die(int number) {
    struct stat status;
    /* A program may have made its standard output the solution's file. */
    if (!fstat(STDOUT_FILENO, &status) && S_ISFIFO(status.st_mode)) {
        /* A crash may have left the buffers in any state. So a copy of the process tries, which malloc's
         * locks cannot hold up, and this one still ends as it would have. */
        pid_t copy = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
        if (!copy) {
            signal(SIGALRM, SIG_DFL);
            ualarm(FLUSH_MICROSECONDS, 0);
            fflush_unlocked(stdout);
            if (&cout && flush_stream && cout) flush_stream(&cout);
            _exit(0);
        }
        if (copy > 0) waitpid(copy, NULL, 0);
    }
    raise(number);
}

__attribute__((constructor)) static void catch_fatal_signals(void) {
    /* The program's own handlers may run on it too. */
    static char spare_stack[USUAL_STACK_KB << 10];
    stack_t stack;
    if (!sigaltstack(NULL, &stack) && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    /* The supervisor sends the last of these at a limit. */
    int fatal[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGRTMAX};
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) {
        struct sigaction present, ours = {.sa_handler = flush_and_die, .sa_flags = SA_ONSTACK | SA_RESETHAND};
        if (!sigaction(fatal[i], NULL, &present) && present.sa_handler == SIG_DFL) sigaction(fatal[i], &ours, NULL);
    }
}

__attribute__((destructor)) static void report_stack(void) {
    static char status[4096];
    const char *report = getenv("PDGRADE_STACK");
    int file = report ? open("/proc/self/status", O_RDONLY) : -1;
    if (file < 0) return;
    const char *line = read(file, status, sizeof status - 1) > 0 ? strstr(status, "VmStk:") : NULL;
    long kilobytes = line ? atol(line + strlen("VmStk:")) : 0;
    close(file);
    if (kilobytes <= USUAL_STACK_KB) return;
    file = open(report, O_WRONLY | O_CREAT | O_APPEND, 0600);
    dprintf(file, "%ld\n", kilobytes);
    close(file);
}
