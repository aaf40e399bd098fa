#include "common.h"

int main(int, char **argv) { write_megabytes(creat(argv[2], 0644), 20); }
