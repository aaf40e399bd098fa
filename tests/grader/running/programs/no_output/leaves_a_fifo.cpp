#include "common.h"

int main(int, char **argv) { return mkfifo(argv[2], 0644); }
