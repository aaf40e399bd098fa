#include "common.h"

int main(int, char **argv) {
    answer(argv);
    touch_megabytes(200);
}
