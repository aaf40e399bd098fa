#include "common.h"

int main(int, char **argv) {
    return asprintf(&argv[2], "%s.out", argv[1]) > 0 ? answer(argv) : 0;
}
