// Starter code: blocks and nets, a packer that fills shelves, and the files.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <map>
#include <numeric>
#include <string>
#include <vector>

struct Node {
    std::string name;
    int width = 0, height = 0, x = 0, y = 0;
    bool rotated = false;

    void rotate() { std::swap(width, height), rotated = !rotated; }
};

struct Floorplan {
    std::vector<Node> nodes;  // the blocks, then the pads
    std::vector<std::vector<int>> nets;
    std::vector<int> order;  // of the blocks on the shelves
    int side;

    // Starts with flat blocks, the tallest first.
    explicit Floorplan(char **argv) {
        std::ifstream blocks(argv[1]), wires(argv[2]), pads(argv[3]);
        std::map<std::string, int> number;
        char name[256];
        long area = 0;
        Node node;
        for (std::string line; getline(blocks, line);)
            if (sscanf(line.c_str(), "%255s hardrectilinear 4 (0, 0) (0, %*d) (%d, %d)", name, &node.width,
                       &node.height) == 3) {
                node.name = name, area += 1L * node.width * node.height;
                order.push_back(number[name] = nodes.size()), nodes.push_back(node);
                if (node.height > node.width) nodes.back().rotate();
            }
        for (Node pad; pads >> pad.name >> pad.x >> pad.y;) number[pad.name] = nodes.size(), nodes.push_back(pad);
        for (std::string word; wires >> word;)
            if (word == "NetDegree") nets.emplace_back();
            else if (number.count(word)) nets.back().push_back(number[word]);
        side = std::sqrt(area * (1 + atof(argv[5])));
        std::sort(order.begin(), order.end(), [&](int a, int b) { return nodes[a].height > nodes[b].height; });
    }

    // Puts each block on the first shelf with room, and returns how far the shelves pass the outline.
    int pack() {
        struct Shelf { int y, height, used; };
        std::vector<Shelf> shelves;
        int top = 0;
        for (int index : order) {
            Node &block = nodes[index];
            auto shelf = std::find_if(shelves.begin(), shelves.end(), [&](Shelf &s) {
                return s.used + block.width <= side && block.height <= s.height;
            });
            if (shelf == shelves.end()) shelf = shelves.insert(shelf, {top, block.height, 0}), top += block.height;
            block.x = shelf->used, block.y = shelf->y, shelf->used += block.width;
        }
        return std::max(top - side, 0);
    }

    long wirelength() const {
        long total = 0;
        for (auto &net : nets) {
            int left = 1 << 30, right = -left, bottom = left, top = -left;
            for (int pin : net) {
                int x = nodes[pin].x + nodes[pin].width / 2, y = nodes[pin].y + nodes[pin].height / 2;
                left = std::min(left, x), right = std::max(right, x);
                bottom = std::min(bottom, y), top = std::max(top, y);
            }
            total += right - left + top - bottom;
        }
        return total;
    }

    void write(const char *path) const {
        std::ofstream out(path);
        out << "Wirelength " << wirelength() << "\nBlocks\n";
        for (int index : order)
            out << nodes[index].name << " " << nodes[index].x << " " << nodes[index].y << " "
                << nodes[index].rotated << "\n";
    }
};
