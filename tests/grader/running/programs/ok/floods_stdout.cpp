#include "common.h"

int main(int, char **argv) {
    dprintf(1, "first words\n");
    write_megabytes(1, 20);
    dprintf(2, "last words\n");
    return answer(argv);
}
