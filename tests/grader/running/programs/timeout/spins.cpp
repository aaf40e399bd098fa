#include "common.h"

int main(int, char **argv) {
    for (volatile int turns = answer(argv);; turns = !turns) continue;
}
