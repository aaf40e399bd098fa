// Simulated annealing on a B*-tree (Chang, Chang, Wu and Wu, DAC 2000).
// The constants are first guesses, and are marked for `pdgrade bench` and `pdgrade tune`.
#include <cstdio>
#include <ctime>
#include <random>

#include "floorplan.h"

const double START_TEMPERATURE = 0.1;  // tune: 0.0005..1 log
const double COOLING = 0.95;           // tune: 0.9..0.995
const double OUTLINE_WEIGHT = 2.0;     // tune: 0.05..20 log
#define ROTATE_PERCENT 30              // tune: 0..45
#define SWAP_PERCENT 35                // tune: 10..55
const int TEMPERATURES = 100, MOVES_PER_TEMPERATURE = 200;

std::mt19937 generator(1);  // tune: seed

int below(int limit) { return generator() % limit; }

// A node's first child lies to its right, and its second child above it.
struct TreeNode {
    int block, parent = -1, child[2] = {-1, -1};
    bool rotated = false;
};

struct Tree {
    std::vector<TreeNode> nodes;
    int root = 0;

    void attach(int node, int parent, int side) {
        if (node >= 0) nodes[node].parent = parent;
        if (parent >= 0) nodes[parent].child[side] = node;
        else root = node;
    }

    void swap_blocks(int a, int b) {
        std::swap(nodes[a].block, nodes[b].block), std::swap(nodes[a].rotated, nodes[b].rotated);
    }

    void move(int node) {
        while (nodes[node].child[0] >= 0 && nodes[node].child[1] >= 0) {
            int child = nodes[node].child[below(2)];
            swap_blocks(node, child), node = child;
        }
        int parent = nodes[node].parent, only = std::max(nodes[node].child[0], nodes[node].child[1]);
        attach(only, parent, parent >= 0 && nodes[parent].child[1] == node);
        nodes[node].child[0] = nodes[node].child[1] = -1;
        int target = (node + 1 + below(nodes.size() - 1)) % nodes.size(), side = below(2);
        attach(nodes[target].child[side], node, side), attach(node, target, side);
    }

    void perturb() {
        int node = below(nodes.size()), choice = below(100);
        if (choice < ROTATE_PERCENT) nodes[node].rotated ^= 1;
        else if (choice < ROTATE_PERCENT + SWAP_PERCENT) swap_blocks(node, below(nodes.size()));
        else move(node);
    }
};

// Returns the tree of the starter code's shelves.
Tree shelves(Floorplan &plan) {
    plan.pack();
    std::vector<int> order = plan.order;
    auto corner = [&](int block) { return std::make_pair(plan.nodes[block].y, plan.nodes[block].x); };
    std::sort(order.begin(), order.end(), [&](int a, int b) { return corner(a) < corner(b); });
    Tree tree;
    int shelf = -1;
    for (int block : order) {
        int node = tree.nodes.size();
        tree.nodes.push_back({block}), tree.nodes[node].rotated = plan.nodes[block].rotated;
        if (plan.nodes[block].x) tree.attach(node, node - 1, 0);
        else tree.attach(node, shelf, 1), shelf = node;
    }
    return tree;
}

// Drops each block on the contour, and returns how far the blocks pass the outline, summed.
long pack(const Tree &tree, int node, int x, Floorplan &plan, std::vector<int> &contour) {
    if (node < 0) return 0;
    Node &block = plan.nodes[tree.nodes[node].block];
    if (block.rotated != tree.nodes[node].rotated) block.rotate();
    int right = x + block.width;
    if ((int)contour.size() < right) contour.resize(right);
    block.x = x, block.y = *std::max_element(contour.begin() + x, contour.begin() + right);
    std::fill(contour.begin() + x, contour.begin() + right, block.y + block.height);
    long excess = std::max(right - plan.side, 0) + std::max(block.y + block.height - plan.side, 0);
    excess += pack(tree, tree.nodes[node].child[0], right, plan, contour);
    return excess + pack(tree, tree.nodes[node].child[1], x, plan, contour);
}

double cpu_seconds() { return (double)std::clock() / CLOCKS_PER_SEC; }

int main(int, char **argv) {
    Floorplan plan(argv);
    double read_seconds = cpu_seconds();
    Tree tree = shelves(plan), best = tree;
    const double first_wirelength = plan.wirelength() + 1;
    double best_cost = INFINITY;
    std::vector<int> contour;
    auto evaluate = [&](const Tree &candidate) {
        contour.clear();
        double excess = pack(candidate, candidate.root, 0, plan, contour);
        double cost = plan.wirelength() / first_wirelength + OUTLINE_WEIGHT * excess / plan.side;
        if (excess == 0 && cost < best_cost) best_cost = cost, best = candidate;
        return cost;
    };
    double cost = evaluate(tree), temperature = START_TEMPERATURE;
    for (int step = 0; step < TEMPERATURES; step++, temperature *= COOLING) {
        std::printf("pdgrade: step=%d cost=%f\n", step, cost);
        for (int move = 0; move < MOVES_PER_TEMPERATURE; move++) {
            Tree next = tree;
            next.perturb();
            double next_cost = evaluate(next);
            if (generator() / 4294967296.0 < std::exp((cost - next_cost) / temperature))
                tree = next, cost = next_cost;
        }
    }
    std::printf("pdgrade: read_seconds=%f anneal_seconds=%f\n", read_seconds, cpu_seconds() - read_seconds);
    evaluate(best);
    plan.write(argv[4]);
}
