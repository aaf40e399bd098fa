/* What the process tree uses right now. */
#include "supervisor.h"

#include <dirent.h>
#include <ftw.h>
#include <sys/stat.h>

#define MAX_PROCESSES 8192
/* Below this, pages that several processes share cannot matter. */
#define NEGLIGIBLE_BYTES (8 << 20)

static bool read_proc(pid_t pid, const char *file, char *text, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, file);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    ssize_t count = read(descriptor, text, size - 1);
    close(descriptor);
    text[count > 0 ? count : 0] = 0;
    return count > 0;
}

static long long field(const char *text, const char *label) {
    const char *at = strstr(text, label);
    return at ? atoll(at + strlen(label)) : 0;
}

/* The command cannot leave its process group; and to PID 1, everyone else is the command. */
static int list_tree(pid_t group, pid_t *pids) {
    DIR *proc = opendir("/proc");
    if (!proc) return 0;
    int count = 0;
    bool is_init = getpid() == 1;
    for (struct dirent *entry; count < MAX_PROCESSES && (entry = readdir(proc));) {
        pid_t pid = atoi(entry->d_name);
        if (pid > 1 && (is_init || getpgid(pid) == group)) pids[count++] = pid;
    }
    closedir(proc);
    return count;
}

static int runnable_threads(pid_t pid, int enough) {
    char path[64], text[512];
    snprintf(path, sizeof path, "/proc/%d/task", pid);
    DIR *threads = opendir(path);
    if (!threads) return 0;
    int found = 0;
    for (struct dirent *entry; found < enough && (entry = readdir(threads));) {
        snprintf(path, sizeof path, "task/%d/status", atoi(entry->d_name));
        found += read_proc(pid, path, text, sizeof text) && strstr(text, "\nState:\tR");
    }
    closedir(threads);
    return found;
}

/* The proportional set size, which divides each shared page among its users, or -1 if it is unknown.
 * Linux has smaps_rollup from 4.14 on. */
static long long proportional_bytes(pid_t pid) {
    char path[64], line[256];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, access("/proc/self/smaps_rollup", F_OK) ? "smaps" : "smaps_rollup");
    FILE *file = fopen(path, "re");
    if (!file) return -1;
    long long bytes = 0;
    while (fgets(line, sizeof line, file))
        if (!strncmp(line, "Pss:", 4)) bytes += 1024 * atoll(line + 4);
    fclose(file);
    return bytes;
}

struct usage sample_tree(pid_t group, int cores) {
    static pid_t pids[MAX_PROCESSES];
    static long long resident[MAX_PROCESSES];
    char text[8192];
    struct usage usage = {.processes = list_tree(group, pids)};
    long long largest = 0;
    for (int i = 0; i < usage.processes; i++) {
        if (!read_proc(pids[i], "status", text, sizeof text)) text[0] = 0;
        long threads = field(text, "\nThreads:");
        usage.threads += threads;
        if (threads > usage.most_threads) usage.most_threads = threads;
        if (usage.runnable < cores && threads > 1) usage.runnable += runnable_threads(pids[i], cores - usage.runnable);
        else if (usage.runnable < cores && strstr(text, "\nState:\tR")) usage.runnable++;
        usage.resident_bytes += resident[i] = 1024 * field(text, "\nVmRSS:");
        if (resident[i] > largest) largest = resident[i];
    }
    if (usage.resident_bytes - largest < NEGLIGIBLE_BYTES) return usage;
    /* After a fork, pages are shared. Proportional sizes count each once, but are slower to get. */
    for (int i = 0; i < usage.processes; i++) {
        long long proportional = proportional_bytes(pids[i]);
        if (proportional >= 0) usage.resident_bytes += proportional - resident[i];
    }
    return usage;
}

static long long counted, enough_bytes;

static int count_file(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)path, (void)place;
    counted += 4096 + (kind == FTW_NS ? 0 : 512LL * status->st_blocks);
    return counted > enough_bytes;
}

long long disk_bytes(const char *folder, long long enough) {
    counted = 0, enough_bytes = enough;
    nftw(folder, count_file, 16, FTW_PHYS);
    return counted;
}
