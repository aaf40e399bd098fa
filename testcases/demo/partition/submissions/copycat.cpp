/* The annealer in disguise, for `pdgrade similar` to find:
   it has other names, other constants, another layout and new comments. */
#include <random>
#include <cmath>
#include "netlist.h"

int main(int count, char **args)
{
    // load the circuit
    Partition solution(args[1]);
    double hot = count > 3 ? atof(args[3]) : 4,
           cold = count > 4 ? atof(args[4]) : 0.02;
    std::mt19937 dice(count > 5 ? atoi(args[5]) : 7);
    solution.split_in_file_order();

    // cool down step by step
    const int ROUNDS = 200;
    for (int r = 0; r < ROUNDS; r++)
    {
        double heat = hot * std::pow(cold / hot, r / (ROUNDS - 1.0));
        for (int v = 0; v < solution.cells(); v++)
        {
            double bar = heat * std::log((dice() + 1.0) / 4294967296.0);
            if (solution.may_move(v) && solution.gain(v) > bar)
                solution.move(v);
        }
    }

    // save the answer
    solution.write(args[2], solution.cut());
}
