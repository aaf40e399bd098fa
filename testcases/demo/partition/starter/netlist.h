// Starter code: a netlist, a partition of it, and the two files.
#include <algorithm>
#include <fstream>
#include <string>
#include <unordered_map>
#include <vector>

struct Partition {
    double factor;
    std::vector<std::string> names;
    std::vector<std::vector<int>> nets_of;  // by cell
    std::vector<int> side, pins_on[2];
    int size[2] = {0, 0};

    // Starts with every cell on side 0.
    explicit Partition(const char *path) {
        std::ifstream in(path);
        std::unordered_map<std::string, int> number;
        in >> factor;
        for (std::string word; in >> word >> word;) {
            int net = pins_on[0].size();
            pins_on[0].push_back(0), pins_on[1].push_back(0);
            while (in >> word && word != ";") {
                if (number.emplace(word, names.size()).second) names.push_back(word), nets_of.emplace_back();
                auto &nets = nets_of[number[word]];
                if (nets.empty() || nets.back() != net) nets.push_back(net), pins_on[0][net]++;
            }
        }
        side.assign(size[0] = cells(), 0);
    }

    int cells() const { return names.size(); }
    bool may_move(int cell) const { return size[side[cell]] - 1 > (1 - factor) / 2 * cells(); }

    int gain(int cell) const {
        int total = 0, from = side[cell];
        for (int net : nets_of[cell]) total += (pins_on[from][net] == 1) - (pins_on[!from][net] == 0);
        return total;
    }

    void move(int cell) {
        int from = side[cell];
        for (int net : nets_of[cell]) pins_on[from][net]--, pins_on[!from][net]++;
        size[from]--, size[!from]++, side[cell] = !from;
    }

    void split_in_file_order() {
        for (int cell = cells() / 2; cell < cells(); cell++) move(cell);
    }

    int cut() const {
        int total = 0;
        for (size_t net = 0; net < pins_on[0].size(); net++) total += pins_on[0][net] && pins_on[1][net];
        return total;
    }

    void write(const char *path, int claimed_cut) const {
        std::ofstream out(path);
        out << "Cutsize = " << claimed_cut << "\n";
        for (int group : {0, 1}) {
            out << "G" << group + 1 << " " << size[group] << "\n";
            for (int cell = 0; cell < cells(); cell++)
                if (side[cell] == group) out << names[cell] << " ";
            out << ";\n";
        }
    }
};
