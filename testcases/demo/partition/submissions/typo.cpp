// Does not compile.
#include "netlist.h"

int main(int, char **argv) {
    Partition partition(argv[1]);
    partition.write(argv[2], partition.cutsize());
}
