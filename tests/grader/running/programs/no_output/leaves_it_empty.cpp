#include "common.h"

int main(int, char **argv) { return creat(argv[2], 0644) < 0; }
