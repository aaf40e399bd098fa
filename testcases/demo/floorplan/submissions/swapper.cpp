// Swaps two blocks in the packing order, and keeps the swap if it fits and shortens the wires.
#include <random>

#include "floorplan.h"

int main(int, char **argv) {
    Floorplan plan(argv);
    std::mt19937 random(1);
    auto cost = [&] {
        long overshoot = plan.pack();
        return (overshoot << 32) + plan.wirelength();
    };
    long best = cost();
    for (int step = 0; step < 30000; step++) {
        int &a = plan.order[random() % plan.order.size()], &b = plan.order[random() % plan.order.size()];
        std::swap(a, b);
        if (long now = cost(); now <= best) best = now;
        else std::swap(a, b);
    }
    plan.pack();
    plan.write(argv[4]);
}
