/* Landlock lets a program change the mode and times of any file that its user owns. Linkers and
 * Makefiles need both calls, so the supervisor makes them instead, and only inside the scratch folder. */
#include "supervisor.h"

#include <linux/seccomp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>

struct parcel {
    struct msghdr message;
    struct iovec vector;
    char byte;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static void wrap(struct parcel *parcel) {
    *parcel = (struct parcel){
        .message = {.msg_iov = &parcel->vector, .msg_iovlen = 1, .msg_control = parcel->control,
                    .msg_controllen = sizeof parcel->control},
        .vector = {&parcel->byte, 1},
    };
}

void send_descriptor(int channel, int descriptor) {
    struct parcel parcel;
    wrap(&parcel);
    struct cmsghdr *header = CMSG_FIRSTHDR(&parcel.message);
    *header = (struct cmsghdr){CMSG_LEN(sizeof descriptor), SOL_SOCKET, SCM_RIGHTS};
    memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
    if (sendmsg(channel, &parcel.message, 0) < 0) fail("hand over the seccomp listener");
    close(descriptor);
}

int receive_descriptor(int channel) {
    struct parcel parcel;
    int descriptor = -1;
    wrap(&parcel);
    if (recvmsg(channel, &parcel.message, MSG_CMSG_CLOEXEC) > 0 && CMSG_FIRSTHDR(&parcel.message))
        memcpy(&descriptor, CMSG_DATA(CMSG_FIRSTHDR(&parcel.message)), sizeof descriptor);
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

/* Open what the caller means by a folder descriptor and a name, which may be absent. */
static int open_target(pid_t pid, int folder, uint64_t name_address, int flags) {
    char name[PATH_MAX] = "", path[PATH_MAX + 64];
    if (name_address && !read_memory(pid, name_address, name, sizeof name - 1)) return -1;
    if (!strncmp(name, "/proc/self/", 11)) snprintf(path, sizeof path, "/proc/%d/%s", pid, name + 11);
    else if (name[0] == '/') snprintf(path, sizeof path, "%s", name);
    else if (folder == AT_FDCWD) snprintf(path, sizeof path, "/proc/%d/cwd/%s", pid, name);
    else snprintf(path, sizeof path, "/proc/%d/fd/%d%s%s", pid, folder, name[0] ? "/" : "", name);
    return open(path, O_PATH | (name[0] && flags & AT_SYMLINK_NOFOLLOW ? O_NOFOLLOW : 0));
}

static bool lies_inside(const char *link, const char *scratch) {
    char path[PATH_MAX] = "";
    size_t length = strlen(scratch);
    errno = EPERM;
    return readlink(link, path, sizeof path - 1) > 0 && !strncmp(path, scratch, length) && path[length] == '/';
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
    bool done = lies_inside(link, scratch) &&
                !(call == SYS_utimensat ? utimensat(AT_FDCWD, link, has_times ? times : NULL, 0)
                                        : chmod(link, args[call == SYS_fchmodat ? 2 : 1] & 0777));
    int error = done ? 0 : errno;
    close(target);
    return error;
}

void serve_attribute_change(int listener, const char *scratch) {
    struct seccomp_notif request = {0};
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &request)) return;
    struct seccomp_notif_resp response = {
        .id = request.id, .error = -change(request.pid, request.data.nr, request.data.args, scratch)};
    ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &response);
}
