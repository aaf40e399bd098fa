#include "common.h"

int main(int, char **argv) {
    chmod(argv[1], 0666);
    return open(argv[1], O_WRONLY | O_APPEND) < 0 && truncate(argv[1], 0) < 0 ? answer(argv) : 0;
}
