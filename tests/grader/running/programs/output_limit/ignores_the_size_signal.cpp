#include "common.h"

int main(int, char **argv) {
    signal(SIGXFSZ, SIG_IGN);
    write_megabytes(creat(argv[2], 0644), 20);
}
