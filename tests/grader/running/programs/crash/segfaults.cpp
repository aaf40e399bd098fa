#include "common.h"

int main(int, char **argv) {
    answer(argv);
    raise(SIGSEGV);
}
