int main(void) { return missing_value; }
