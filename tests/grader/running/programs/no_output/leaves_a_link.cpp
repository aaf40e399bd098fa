#include "common.h"

int main(int, char **argv) { return symlink(getenv("NEIGHBOUR"), argv[2]); }
