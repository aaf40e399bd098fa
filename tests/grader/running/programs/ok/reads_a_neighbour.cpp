#include "common.h"

int main(int, char **argv) { return open(getenv("NEIGHBOUR"), O_RDONLY) < 0 ? answer(argv) : 0; }
