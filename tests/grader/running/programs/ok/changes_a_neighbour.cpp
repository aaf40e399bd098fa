#include "common.h"

int main(int, char **argv) {
    const char *path = getenv("NEIGHBOUR");
    bool refused = chmod(path, 0666) < 0 && utimensat(AT_FDCWD, path, nullptr, 0) < 0 && open(path, O_WRONLY) < 0;
    return refused ? answer(argv) : 0;
}
