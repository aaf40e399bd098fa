// Packs the blocks, and ignores the nets.
#include "floorplan.h"

int main(int, char **argv) {
    Floorplan plan(argv);
    plan.pack();
    plan.write(argv[4]);
}
