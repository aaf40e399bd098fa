#include "common.h"

int main(int, char **argv) { return answer(argv); }
