// Starter code: cells and nets, their order in the row, and the two files.
#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

struct Row {
    std::vector<std::string> names;
    std::vector<int> widths, left, order;
    std::vector<std::vector<int>> nets;

    // Starts with the cells in the file's order.
    explicit Row(const char *path) {
        std::ifstream in(path);
        int number;
        for (std::string word; in >> word;) {
            if (word == "Row") {
                in >> number;
            } else if (word == "Cell") {
                in >> word >> number;
                order.push_back(names.size()), names.push_back(word), widths.push_back(number);
            } else if (word == "Net") {
                nets.emplace_back();
            } else {
                nets.back().push_back(std::find(names.begin(), names.end(), word) - names.begin());
            }
        }
        pack();
    }

    // Puts the cells side by side, in their order.
    void pack() {
        left.resize(order.size());
        int site = 0;
        for (int cell : order) left[cell] = site, site += widths[cell];
    }

    long wirelength() const {
        long total = 0;
        for (auto &net : nets) {
            int low = left[net[0]], high = low;
            for (int cell : net) low = std::min(low, left[cell]), high = std::max(high, left[cell]);
            total += high - low;
        }
        return total;
    }

    void write(const char *path) const {
        std::ofstream out(path);
        for (int cell : order) out << names[cell] << " " << left[cell] << "\n";
    }
};
