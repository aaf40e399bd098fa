// Takes every move that does not raise the cut.
#include "netlist.h"

int main(int, char **argv) {
    Partition partition(argv[1]);
    partition.split_in_file_order();
    for (int sweep = 0; sweep < 10; sweep++)
        for (int cell = 0; cell < partition.cells(); cell++)
            if (partition.may_move(cell) && partition.gain(cell) >= 0) partition.move(cell);
    partition.write(argv[2], partition.cut());
}
