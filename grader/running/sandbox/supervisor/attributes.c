/* Landlock lets a program change the mode and times of any file that its user owns. Linkers and
 * Makefiles need both calls, so the supervisor makes them instead, and only inside the scratch folder.
 * It renames too, for Landlock's first version, which lets no file move to another folder. */
#include "supervisor.h"

#include <sys/socket.h>
#include <sys/stat.h>

struct envelope {
    struct msghdr message;
    struct iovec vector;
    char byte;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static void prepare(struct envelope *envelope) {
    *envelope = (struct envelope){
        .message = {.msg_iov = &envelope->vector, .msg_iovlen = 1, .msg_control = envelope->control,
                    .msg_controllen = sizeof envelope->control},
        .vector = {&envelope->byte, 1},
    };
}

void send_descriptor(int channel, int descriptor) {
    struct envelope envelope;
    prepare(&envelope);
    struct cmsghdr *header = CMSG_FIRSTHDR(&envelope.message);
    *header = (struct cmsghdr){CMSG_LEN(sizeof descriptor), SOL_SOCKET, SCM_RIGHTS};
    memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
    if (sendmsg(channel, &envelope.message, 0) < 0) fail("hand over the seccomp listener");
    close(descriptor);
}

int receive_descriptor(int channel) {
    struct envelope envelope;
    int descriptor = -1;
    prepare(&envelope);
    if (recvmsg(channel, &envelope.message, MSG_CMSG_CLOEXEC) > 0 && CMSG_FIRSTHDR(&envelope.message))
        memcpy(&descriptor, CMSG_DATA(CMSG_FIRSTHDR(&envelope.message)), sizeof descriptor);
    return descriptor;
}

static bool read_memory(pid_t pid, uint64_t address, void *into, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/mem", pid);
    int memory = open(path, O_RDONLY);
    ssize_t count = pread(memory, into, size, address);
    close(memory);
    return count > 0;
}

#define LONG_PATH (PATH_MAX + 64)

/* Spell out what the caller means by a folder descriptor and a name, which may be empty. */
static void path_of(pid_t pid, int folder, const char *name, char path[LONG_PATH]) {
    if (!strncmp(name, "/proc/self/", 11)) snprintf(path, LONG_PATH, "/proc/%d/%s", pid, name + 11);
    else if (name[0] == '/') snprintf(path, LONG_PATH, "%s", name);
    else if (folder == AT_FDCWD) snprintf(path, LONG_PATH, "/proc/%d/cwd/%s", pid, name);
    else snprintf(path, LONG_PATH, "/proc/%d/fd/%d%s%s", pid, folder, name[0] ? "/" : "", name);
}

static int open_target(pid_t pid, int folder, uint64_t name_address, int flags) {
    char name[PATH_MAX] = "", path[LONG_PATH];
    if (name_address && !read_memory(pid, name_address, name, sizeof name - 1)) return -1;
    path_of(pid, folder, name, path);
    return open(path, O_PATH | (name[0] && flags & AT_SYMLINK_NOFOLLOW ? O_NOFOLLOW : 0));
}

static bool lies_inside(const char *link, const char *scratch, bool or_is_it) {
    char path[PATH_MAX] = "";
    size_t length = strlen(scratch);
    errno = EPERM;
    if (readlink(link, path, sizeof path - 1) <= 0 || strncmp(path, scratch, length)) return false;
    return path[length] == '/' || (or_is_it && !path[length]);
}

/* A name in a folder. The folder is held open, so that no link can take its place after it is checked. */
struct entry {
    int folder;
    char path[LONG_PATH], *name;
};

static bool open_entry(struct entry *entry, pid_t pid, int folder, uint64_t name_address, const char *scratch) {
    char name[PATH_MAX] = "", link[64];
    if (!read_memory(pid, name_address, name, sizeof name - 1)) return false;
    for (size_t length = strlen(name); length > 1 && name[length - 1] == '/'; length--) name[length - 1] = 0;
    path_of(pid, folder, name, entry->path);
    entry->name = strrchr(entry->path, '/');
    *entry->name++ = 0;
    entry->folder = open(entry->path, O_PATH | O_DIRECTORY);
    snprintf(link, sizeof link, "/proc/self/fd/%d", entry->folder);
    return entry->folder >= 0 && lies_inside(link, scratch, true);
}

/* Returns 0 or an errno. */
static int move(pid_t pid, int call, const __u64 *args, const char *scratch) {
    struct entry from = {.folder = -1}, to = {.folder = -1};
    bool has_folders = call == SYS_renameat || call == SYSCALL_RENAMEAT2;
    bool done = open_entry(&from, pid, has_folders ? (int)args[0] : AT_FDCWD, args[has_folders ? 1 : 0], scratch) &&
                open_entry(&to, pid, has_folders ? (int)args[2] : AT_FDCWD, args[has_folders ? 3 : 1], scratch) &&
                !syscall(SYSCALL_RENAMEAT2, from.folder, from.name, to.folder, to.name,
                         call == SYSCALL_RENAMEAT2 ? args[4] : 0);
    int error = done ? 0 : errno;
    close(from.folder);
    close(to.folder);
    return error;
}

static bool is_rename(int call) {
#ifdef SYS_rename
    if (call == SYS_rename) return true;
#endif
    return call == SYS_renameat || call == SYSCALL_RENAMEAT2;
}

/* Returns 0 or an errno. */
static int change(pid_t pid, int call, const __u64 *args, const char *scratch) {
    struct timespec times[2];
    bool has_times = call == SYS_utimensat && args[2];
    if (has_times && !read_memory(pid, args[2], times, sizeof times)) return EFAULT;
    int target = call == SYS_utimensat  ? open_target(pid, args[0], args[1], args[3])
                 : call == SYS_fchmodat ? open_target(pid, args[0], args[1], 0)
                 : call == SYS_fchmod   ? open_target(pid, args[0], 0, 0)
                                        : open_target(pid, AT_FDCWD, args[0], 0);
    if (target < 0) return errno;
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", target);
    bool done = lies_inside(link, scratch, false) &&
                !(call == SYS_utimensat ? utimensat(AT_FDCWD, link, has_times ? times : NULL, 0)
                                        : chmod(link, args[call == SYS_fchmodat ? 2 : 1] & 0777));
    int error = done ? 0 : errno;
    close(target);
    return error;
}

void serve_attribute_change(int listener, const char *scratch) {
    struct notification request = {0};
    if (ioctl(listener, RECEIVE_NOTIFICATION, &request)) return;
    int call = request.data.nr;
    int error = (is_rename(call) ? move : change)(request.pid, call, request.data.args, scratch);
    struct notification_reply response = {.id = request.id, .error = -error};
    ioctl(listener, SEND_REPLY, &response);
}
