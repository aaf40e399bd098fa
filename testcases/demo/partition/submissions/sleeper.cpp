// Hangs, for a minute at most.
#include <unistd.h>

int main() { sleep(60); }
