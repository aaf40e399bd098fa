#include "supervisor.h"

static char *head, *ring;
static size_t half;
static unsigned long long total;

void open_log(size_t bytes) {
    half = bytes / 2;
    if (!(head = malloc(2 * half))) fail("keep a log");
    ring = head + half;
}

/* Returns false once the pipe is empty or closed. */
bool fill_log(int pipe) {
    size_t at = total % half;
    ssize_t count = read(pipe, (total < half ? head : ring) + at, half - at);
    if (count > 0) total += count;
    return count > 0;
}

void print_log(void) {
    if (total <= 2 * half) {
        fwrite(head, 1, total, stdout);
        return;
    }
    size_t at = total % half;
    fwrite(head, 1, half, stdout);
    printf("\n[%llu bytes left out]\n", total - 2 * half);
    fwrite(ring + at, 1, half - at, stdout);
    fwrite(ring, 1, at, stdout);
}
