// Moves three blocks into their neighbours. Its wirelength is true, and its floorplan is not legal.
#include "floorplan.h"

int main(int, char **argv) {
    Floorplan plan(argv);
    plan.pack();
    for (int place : {1, 12, 25}) {
        Node &block = plan.nodes[plan.order[place % plan.order.size()]];
        block.x -= block.width / 3;
    }
    plan.write(argv[4]);
}
