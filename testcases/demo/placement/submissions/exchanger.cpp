// Tries every exchange of two cells once, and keeps those that shorten the wires.
#include "row.h"

int main(int, char **argv) {
    Row row(argv[1]);
    long best = row.wirelength();
    for (int &first : row.order)
        for (int &second : row.order) {
            std::swap(first, second), row.pack();
            if (long now = row.wirelength(); now < best) best = now;
            else std::swap(first, second);
        }
    row.pack();
    row.write(argv[2]);
}
