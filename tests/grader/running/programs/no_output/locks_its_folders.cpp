#include "common.h"

int main() { return mkdir("locked", 0700) || creat("locked/file", 0) < 0 || chmod("locked", 0); }
