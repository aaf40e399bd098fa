// Legal, and no more than that.
#include "netlist.h"

int main(int, char **argv) {
    Partition halves(argv[1]);
    halves.split_in_file_order();
    halves.write(argv[2], halves.cut());
}
