// Simulated annealing. Optional arguments: first temperature, last temperature, seed.
#include <cmath>
#include <random>

#include "netlist.h"

int main(int argc, char **argv) {
    Partition partition(argv[1]);
    double start = argc > 3 ? atof(argv[3]) : 10, end = argc > 4 ? atof(argv[4]) : 0.01;
    std::mt19937 random(argc > 5 ? atoi(argv[5]) : 1);
    partition.split_in_file_order();
    const int sweeps = 600;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        double temperature = start * std::pow(end / start, sweep / (sweeps - 1.0));
        for (int cell = 0; cell < partition.cells(); cell++) {
            double threshold = temperature * std::log((random() + 1.0) / 4294967296.0);
            if (partition.may_move(cell) && partition.gain(cell) > threshold) partition.move(cell);
        }
    }
    partition.write(argv[2], partition.cut());
}
