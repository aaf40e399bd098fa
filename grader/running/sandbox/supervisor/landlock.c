/* Confines the command to the paths in the options read= and write=. */
#include "supervisor.h"

#include <sys/stat.h>

enum {
    EXECUTE = 1 << 0,
    WRITE_FILE = 1 << 1,
    READ_FILE = 1 << 2,
    READ_DIR = 1 << 3,
    MAKE_DEVICE = 1 << 6 | 1 << 11,
    REFER = 1 << 13,
    TRUNCATE = 1 << 14,
    SCOPE_SOCKETS_AND_SIGNALS = 3,
};

struct ruleset {
    uint64_t files, network, scopes;
};

struct __attribute__((packed)) rule {
    uint64_t rights;
    int32_t descriptor;
};

int landlock_version(void) { return syscall(SYSCALL_LANDLOCK_CREATE, NULL, 0, 1); }

int landlock_in_use(void) {
    int offered = landlock_version();
    return offered < number("landlock") ? offered : number("landlock");
}

static void allow(int ruleset, const char *name, uint64_t rights) {
    const char *path;
    for (int i = 0; (path = option(name, i)); i++) {
        struct stat status;
        struct rule rule = {rights, open(path, O_PATH | O_CLOEXEC)};
        if (rule.descriptor < 0 || fstat(rule.descriptor, &status)) {
            dprintf(STDERR_FILENO, "%s: ", path);
            fail("open this as the sandbox's user");
        }
        if (!S_ISDIR(status.st_mode)) rule.rights &= EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE;
        if (syscall(SYSCALL_LANDLOCK_ADD, ruleset, 1, &rule, 0)) fail("add a Landlock rule");
        close(rule.descriptor);
    }
}

void restrict_files(void) {
    int version = landlock_in_use();
    if (version < 1) fail("use Landlock");
    struct ruleset handled = {
        .files = (REFER - 1) | (version >= 2 ? REFER : 0) | (version >= 3 ? TRUNCATE : 0),
        .scopes = version >= 6 ? SCOPE_SOCKETS_AND_SIGNALS : 0,
    };
    int ruleset = syscall(SYSCALL_LANDLOCK_CREATE, &handled, sizeof handled, 0);
    if (ruleset < 0) fail("create a Landlock ruleset");
    allow(ruleset, "read", EXECUTE | READ_FILE | READ_DIR);
    allow(ruleset, "write", handled.files & ~MAKE_DEVICE);
    if (syscall(SYSCALL_LANDLOCK_RESTRICT, ruleset, 0)) fail("enter the Landlock domain");
    close(ruleset);
}
