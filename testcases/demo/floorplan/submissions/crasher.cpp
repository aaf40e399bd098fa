// Asks for a block that is not there.
#include "floorplan.h"

int main(int, char **argv) {
    Floorplan plan(argv);
    return plan.order.at(plan.order.size());
}
