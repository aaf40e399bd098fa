// Leaves the cells in the file's order.
#include "row.h"

int main(int, char **argv) { Row(argv[1]).write(argv[2]); }
