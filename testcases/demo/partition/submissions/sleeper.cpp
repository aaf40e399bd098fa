// Hangs on a large netlist, for a minute at most.
#include <unistd.h>

#include "netlist.h"

int main(int, char **argv) {
    Partition partition(argv[1]);
    if (partition.cells() > 5000) sleep(60);
    for (int cell = 1; cell < partition.cells(); cell += 2) partition.move(cell);
    partition.write(argv[2], partition.cut());
}
