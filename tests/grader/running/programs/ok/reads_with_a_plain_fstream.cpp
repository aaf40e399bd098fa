#include <fstream>

#include "common.h"

int main(int, char **argv) { return std::fstream(argv[1]).get() == '0' ? answer(argv) : 0; }
