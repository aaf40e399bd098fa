#include "common.h"

int main(int, char **argv) { return write(creat(argv[2], 0644), "\xff\0\x01", 3) < 0; }
