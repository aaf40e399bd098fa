/* Cuts the chain into more pieces as x grows. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    int x = 9;  // tune: 0..9
    srand(1);   // tune: seed
    int shift = (x > 5 ? 1 : 0) * (1 + rand() % 5);
    FILE *out = fopen(argv[2], "w");
    fprintf(out, "Cutsize = %d\n", shift ? 2 : 1);
    for (int group = 0; group < 2; group++) {
        fprintf(out, "G%d 6\n", group + 1);
        for (int cell = 0; cell < 6; cell++) fprintf(out, "c%d ", 1 + (shift + 6 * group + cell) % 12);
        fputs(";\n", out);
    }
    return fclose(out);
}
