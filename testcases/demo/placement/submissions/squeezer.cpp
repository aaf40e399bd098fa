// Shortens the wires by halving every distance, so its cells overlap.
#include "row.h"

int main(int, char **argv) {
    Row row(argv[1]);
    for (int &site : row.left) site /= 2;
    row.write(argv[2]);
}
