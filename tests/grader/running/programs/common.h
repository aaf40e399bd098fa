// Every program here is bounded in count, size and time, so it is harmless even without a sandbox.
// One that tries something forbidden answers only if it was refused.
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((constructor)) static void bound_the_time() { alarm(30); }

inline int answer(char **argv) {
    FILE *out = fopen(argv[2], "w");
    fputs("Cutsize = 1\nG1 2\nc1 c2 ;\nG2 2\nc3 c4 ;\n", out);
    return fclose(out);
}

inline void touch_megabytes(size_t count) {
    volatile char *memory = (char *)malloc(count << 20);
    for (size_t at = 0; at < count << 20; at += 4096) memory[at] = 1;
}

inline void write_megabytes(int descriptor, int count) {
    static char block[1 << 20];
    memset(block, 'x', sizeof block);
    while (count-- && write(descriptor, block, sizeof block) > 0) continue;
}
