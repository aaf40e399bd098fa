/* Prints one line of JSON and then the log. Closing its standard input ends the run at once,
 * which is also what happens when the grader is killed. */
#include "supervisor.h"

#include <grp.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>

#define MAX_THREADS 2048
#define MAX_VARIABLES 256
#define TREE_PERIOD 0.01
#define DISK_PERIOD 0.1
/* A check waits this many times its own duration, so that watching takes little of the machine. */
#define REST_FACTOR 30
/* If the supervisor itself wakes this many seconds late, the machine has stood still. */
#define LEAST_PAUSE 0.25
#define FLUSH_SECONDS 0.1

enum { CANCEL, CHILD, LOG, LISTENER, WATCHED };

static struct {
    pid_t pid;
    int status, exec_error;
    bool exited;
    const char *broken; /* the limit that ended the run */
    double start, end, sampled;
    double runnable_seconds; /* on a core or waiting for one, as sampled */
    double wanted_seconds;   /* the same, times the cores that it could have used */
    double paused_seconds;
    long threads;
    long long peak_bytes, disk_limit;
} run = {.broken = ""};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static double earlier(double a, double b) { return a < b ? a : b; }

static void limit(int resource, rlim_t value) {
    struct rlimit old;
    getrlimit(resource, &old);
    if (value > old.rlim_max) value = old.rlim_max;
    if (setrlimit(resource, &(struct rlimit){value, value})) fail("set a limit");
}

static long tasks_on_machine(void) {
    long tasks = 1 << 16;
    FILE *load = fopen("/proc/loadavg", "re");
    if (load && fscanf(load, "%*f %*f %*f %*d/%ld", &tasks) != 1) tasks = 1 << 16;
    if (load) fclose(load);
    return tasks;
}

static void confine(pid_t supervisor, int channel) {
    cpu_set_t cores;
    CPU_ZERO(&cores);
    for (int i = 0; option("core", i); i++) CPU_SET(atoi(option("core", i)), &cores);
    if (sched_setaffinity(0, sizeof cores, &cores)) fail("pin the run to its cores");
    limit(RLIMIT_CORE, 0);
    /* Lift the shell's soft limits as far as its hard ones allow. */
    limit(RLIMIT_AS, RLIM_INFINITY), limit(RLIMIT_DATA, RLIM_INFINITY), limit(RLIMIT_CPU, RLIM_INFINITY);
    limit(RLIMIT_STACK, number("stack_bytes"));
    limit(RLIMIT_FSIZE, number("file_bytes"));
    /* Only a backstop between two samples: the kernel counts this per user, not per run. */
    limit(RLIMIT_NPROC, tasks_on_machine() + 4 * MAX_THREADS);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_PDEATHSIG, SIGKILL)) fail("drop privileges");
    bool with_landlock = number("landlock");
    if (with_landlock) restrict_files();
    int listener = restrict_calls(supervisor, with_landlock);
    if (listener < 0 && with_landlock && errno == EBUSY) fail("add a second seccomp listener");
    if (listener < 0 && with_landlock) fail("install the seccomp filter");
    if (with_landlock) send_descriptor(channel, listener);
}

static void exec_command(char **command, pid_t supervisor, int log, int channel) {
    static char *variables[MAX_VARIABLES + 1];
    for (int i = 0; i < MAX_VARIABLES && option("env", i); i++) variables[i] = (char *)option("env", i);
    environ = variables;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
    int null = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (null < 0 || setsid() < 0) fail("start the run");
    confine(supervisor, channel);
    dup2(null, STDIN_FILENO), dup2(log, STDOUT_FILENO), dup2(log, STDERR_FILENO);
    if (!chdir(option("folder", 0))) execvp(command[0], command);
    int error = errno;
    _exit(write(channel, &error, sizeof error) < 0 ? 126 : 127);
}

static void start(char **command, struct pollfd *watched) {
    sigset_t child;
    sigemptyset(&child), sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, NULL);
    signal(SIGCHLD, SIG_DFL);
    int log[2], channel[2];
    if (pipe2(log, O_CLOEXEC) || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, channel)) fail("open pipes");
    fcntl(log[0], F_SETFL, O_NONBLOCK);
    pid_t supervisor = getpid();
    run.start = run.sampled = now();
    if ((run.pid = fork()) < 0) fail("fork");
    if (!run.pid) exec_command(command, supervisor, log[1], channel[1]);
    close(channel[1]);
    watched[CANCEL].fd = STDIN_FILENO;
    watched[CHILD].fd = signalfd(-1, &child, SFD_NONBLOCK);
    watched[LOG].fd = log[0]; /* Its other end stays open here too, so it never reports a hang-up. */
    watched[LISTENER].fd = number("landlock") ? receive_descriptor(channel[0]) : -1;
    if (read(channel[0], &run.exec_error, sizeof run.exec_error) < 0) fail("read from the run");
}

static void reap(int flags) {
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, flags | __WALL)) > 0;)
        if (pid == run.pid) {
            run.status = status, run.exited = true;
            if (!run.end) run.end = now();
        }
}

static void check_tree(void) {
    static long long before;
    int cores = 0;
    while (option("core", cores)) cores++;
    struct usage usage = sample_tree(run.pid, cores);
    double time = now();
    if (usage.runnable) run.runnable_seconds += time - run.sampled;
    run.wanted_seconds += usage.runnable * (time - run.sampled);
    run.sampled = time;
    if (usage.most_threads > run.threads) run.threads = usage.most_threads;
    /* It must show twice: between vfork and exec, two processes report the same memory. */
    long long resident = usage.resident_bytes < before ? usage.resident_bytes : before;
    before = usage.resident_bytes;
    if (resident > run.peak_bytes) run.peak_bytes = resident;
    if (resident > number("memory_bytes")) run.broken = "memory";
    if (usage.processes > number("processes") || usage.threads > MAX_THREADS) run.broken = "processes";
}

static void check_disk(void) {
    if (disk_bytes(option("scratch", 0), run.disk_limit) > run.disk_limit) run.broken = "disk";
}

static void when_due(double *due, double period, void (*check)(void)) {
    double began = now();
    if (began < *due) return;
    check();
    double rest = REST_FACTOR * (now() - began);
    *due = now() + earlier(rest > period ? rest : period, 10 * period);
}

static void wait_for_events(struct pollfd *watched, double until) {
    double began = now();
    double wait = until > began ? until - began : 0;
    poll(watched, WATCHED, wait > 0 ? 1 + (int)(1e3 * wait) : 0);
    double overslept = now() - began - wait;
    if (overslept > LEAST_PAUSE) run.paused_seconds += overslept;
}

static void watch(struct pollfd *watched) {
    double deadline = run.start + number("milliseconds") / 1e3;
    double tree_due = run.start + TREE_PERIOD, disk_due = run.start + DISK_PERIOD;
    struct signalfd_siginfo signal;
    for (reap(WNOHANG); !run.exited && !*run.broken;) {
        wait_for_events(watched, earlier(tree_due, deadline));
        if (watched[CHILD].revents && read(watched[CHILD].fd, &signal, sizeof signal) > 0) reap(WNOHANG);
        if (run.exited) break;
        if (watched[LOG].revents) fill_log(watched[LOG].fd);
        if (watched[LISTENER].revents & POLLIN) serve_attribute_change(watched[LISTENER].fd, option("scratch", 0));
        when_due(&tree_due, TREE_PERIOD, check_tree);
        when_due(&disk_due, DISK_PERIOD, check_disk);
        if (now() > deadline) run.broken = "time";
        if (watched[CANCEL].revents) run.broken = "cancelled";
    }
    if (!run.end) run.end = now();
}

/* Ask a run that broke a limit to die by itself, so that preload.c can hand over what it had printed. */
static void let_it_flush(struct pollfd *watched) {
    double until = now() + FLUSH_SECONDS;
    kill(-run.pid, SIGRTMAX);
    while (now() < until && !kill(-run.pid, 0)) {
        poll(&watched[LOG], 1, 1);
        fill_log(watched[LOG].fd);
        reap(WNOHANG);
    }
}

static void report(void) {
    struct rusage used;
    getrusage(RUSAGE_CHILDREN, &used);
    double cpu = used.ru_utime.tv_sec + used.ru_stime.tv_sec + (used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e6;
    if (1024LL * used.ru_maxrss > run.peak_bytes) run.peak_bytes = 1024LL * used.ru_maxrss;
    if (!*run.broken && run.peak_bytes > number("memory_bytes")) run.broken = "memory";
    if (!*run.broken) check_disk();
    printf("{\"broken\": \"%s\", \"exit_code\": %d, \"signal\": %d, \"exec_error\": %d, "
           "\"wall_seconds\": %.6f, \"cpu_seconds\": %.6f, \"peak_mb\": %.3f, "
           "\"runnable_seconds\": %.6f, \"wanted_seconds\": %.6f, \"paused_seconds\": %.6f, \"threads\": %ld}\n",
           run.broken, WIFEXITED(run.status) ? WEXITSTATUS(run.status) : 0,
           WIFSIGNALED(run.status) ? WTERMSIG(run.status) : 0, run.exec_error, run.end - run.start, cpu,
           run.peak_bytes / 1048576.0, run.runnable_seconds, run.wanted_seconds, run.paused_seconds, run.threads);
    print_log();
}

int main(int count, char **argv) {
    if (count == 1) return printf("%d\n", landlock_version()) < 0;
    char **command = read_options(argv);
    uid_t user = number("user");
    if (user && (setgroups(0, NULL) || setgid(user) || setuid(user))) fail("change the user");
    /* Not dumpable: the command cannot open this process's descriptors, and so cannot forge the report. */
    if (prctl(PR_SET_CHILD_SUBREAPER, 1) || prctl(PR_SET_DUMPABLE, 0)) fail("become the reaper");
    open_log(number("log_bytes"));
    run.disk_limit = disk_bytes(option("scratch", 0), LLONG_MAX) + number("disk_bytes");
    struct pollfd watched[WATCHED];
    for (int i = 0; i < WATCHED; i++) watched[i].events = POLLIN;
    start(command, watched);
    watch(watched);
    if (!strcmp(run.broken, "time") || !strcmp(run.broken, "memory")) let_it_flush(watched);
    kill(getpid() == 1 ? -1 : -run.pid, SIGKILL);
    reap(0);
    while (fill_log(watched[LOG].fd)) continue;
    report();
    return 0;
}
