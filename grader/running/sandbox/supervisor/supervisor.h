/* The supervisor starts one command, measures its whole process tree, and leaves nothing running.
 * It is a tiny C program because a child's peak memory starts at the size of whoever forked it. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>
#include <unistd.h>

#include "kernel.h"

/* options.c: arguments are NAME=VALUE words, then "--", then the command. A name may repeat. */
char **read_options(char **argv);
const char *option(const char *name, int index);
long long number(const char *name);
void fail(const char *step) __attribute__((noreturn));

/* usage.c */
struct usage {
    long processes, threads;
    long most_threads; /* of one process */
    long long resident_bytes;
    int runnable; /* threads on a core or waiting for one, up to the number of cores */
};
struct usage sample_tree(pid_t group, int cores);
long long disk_bytes(const char *folder, long long enough);

/* log.c: keeps the first and the last bytes of what the command prints. */
void open_log(size_t bytes);
bool fill_log(int pipe);
void print_log(void);

/* landlock.c */
int landlock_version(void);
int landlock_in_use(void); /* the kernel's version, up to the option landlock= */
void restrict_files(void);

/* seccomp.c: returns the descriptor on which the calls of attributes.c are asked for, if any. */
int restrict_calls(pid_t supervisor, bool with_landlock);

/* attributes.c */
void send_descriptor(int channel, int descriptor);
int receive_descriptor(int channel);
void serve_attribute_change(int listener, const char *scratch);
