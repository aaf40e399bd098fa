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

struct usage sample_tree(pid_t group) {
    static pid_t pids[MAX_PROCESSES];
    static long long resident[MAX_PROCESSES];
    char text[8192];
    struct usage usage = {.processes = list_tree(group, pids)};
    long long largest = 0;
    for (int i = 0; i < usage.processes; i++) {
        if (!read_proc(pids[i], "status", text, sizeof text)) text[0] = 0;
        usage.threads += field(text, "\nThreads:");
        usage.resident_bytes += resident[i] = 1024 * field(text, "\nVmRSS:");
        if (resident[i] > largest) largest = resident[i];
    }
    if (usage.resident_bytes - largest < NEGLIGIBLE_BYTES) return usage;
    /* After a fork, pages are shared. Proportional sizes count each once, but are slower to get. */
    for (int i = 0; i < usage.processes; i++)
        if (read_proc(pids[i], "smaps_rollup", text, sizeof text))
            usage.resident_bytes += 1024 * field(text, "\nPss:") - resident[i];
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
