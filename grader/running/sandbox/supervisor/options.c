#include "supervisor.h"

static char **options;

char **read_options(char **argv) {
    options = ++argv;
    while (*argv && strcmp(*argv, "--")) argv++;
    if (!*argv || !argv[1]) errno = EINVAL, fail("read the arguments");
    *argv = NULL;
    return argv + 1;
}

const char *option(const char *name, int index) {
    size_t length = strlen(name);
    for (char **word = options; *word; word++)
        if (!strncmp(*word, name, length) && (*word)[length] == '=' && !index--) return *word + length + 1;
    return NULL;
}

long long number(const char *name) {
    const char *value = option(name, 0);
    return value ? atoll(value) : 0;
}

/* Whatever reaches the supervisor's standard error is the grader's fault, never the student's. */
void fail(const char *step) {
    dprintf(STDERR_FILENO, "cannot %s: %s\n", step, strerror(errno));
    _exit(1);
}
