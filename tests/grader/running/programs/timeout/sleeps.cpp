#include "common.h"

int main() { sleep(20); }
